"""One model-generated run, written as each maker's software lays its exports out."""

import gzip

import numpy as np
import pytest
from scipy.signal import lfilter

from tests.host.analyse.specimens import bell_w
from tests.host.cli.reducing import as_json, refusal, run

# A hold, a heating at 10 K/min, a hold, and a cooling at 20 K/min, of a sample of 4 mg.
SECONDS = np.arange(0, 1020, 0.5)
PROGRAMME = np.interp(SECONDS, [0, 60, 660, 720, 1020], [20, 20, 120, 120, 20])
RATE = 60 * np.gradient(PROGRAMME, SECONDS)
STEPS = np.searchsorted([60, 660, 720], SECONDS, "right")
SAMPLE = PROGRAMME - lfilter([0.1], [1, -0.9], 0.12 * RATE)
MW = (
    lfilter([0.1], [1, -0.9], -0.2 * RATE)
    - 1e3 * bell_w(SAMPLE, 70, 2, 0.6) * (STEPS == 1)
    + 1e3 * bell_w(SAMPLE, 55, 2, 0.6, rate=20) * (STEPS == 3)
    + np.random.default_rng(0).normal(0, 0.003, len(SECONDS))
)
ONES = np.ones(len(SECONDS))
TAB = "\t"


def rows(*columns, step=None, gap="\t", lead="", form="{:.5f}"):
    table = np.column_stack(columns)[slice(None) if step is None else step == STEPS]
    return "".join(lead + gap.join(map(form.format, row)) + "\n" for row in table)


def universal_analysis():
    head = (
        "CLOSED\nVersion\t2.0\nSample\tWax\nSize\t4.00000\tmg\nPanMass\t50.1\t49.8\tmg\nExotherm\tUp\n"
        "TempCal\t1\tpts\t157.87\t156.60\nNsig\t5\nSig1\tTime (min)\nSig2\tTemperature (°C)\n"
        "Sig3\tHeat Flow (mW)\nSig4\tHeat Capacity (mJ/°C)\nSig5\tSample Purge Flow (mL/min)\n"
        "OrgMethod\t1: Ramp 10.00 °C/min to 120.00 °C\nOrgFile\tC:\\TA\\wax.001\nStartOfData\n"
    )
    marked = (
        f"-2.000000\t{step + 1}.00000\t0.0\t0.0\t0.0\n"
        + rows(SECONDS / 60, SAMPLE, MW, -MW, 50 * ONES, step=step)
        for step in range(4)
    )
    return head + "".join(marked) + "-1.000000\t20.1\t0.0\t0.0\t0.0\n"


def trios():
    head = "Filename\twax\n[Sample]\nPan Mass\t51.2 mg\nSample Mass\t4.000 mg\n\n"
    names = "Time\tTemperature\tHeat Flow (Normalized)\nmin\t°C\tW/g\n"
    afresh = (SECONDS - np.array([0, 60, 660, 720])[STEPS]) / 60
    return head + "".join(
        f"[step]\nStep {step} to 120.00 °C\n{names}{rows(afresh, SAMPLE, MW / 4, step=step)}\n"
        for step in range(4)
    )


def netzsch():
    head = (
        "#EXPORTTYPE:;DATA ALL\n#DECIMAL:;COMMA\n#REFERENCE MASS /mg:;0\n#SAMPLE CRUCIBLE MASS /mg:;39,2\n"
        "#SAMPLE MASS /mg:;4,000\n#EXO:;-1\n#SEG. 1:;20°C/10,0(K/min)/120°C\n\n"
        "##Temp./°C;Time/min;DSC/(mW/mg);Gas Flow(purge2)/(ml/min);Sensit./(uV/mW);Segment\n"
    )
    body = rows(SAMPLE, SECONDS / 60, -MW / 4, 40 * ONES, 3 - SAMPLE / 500, STEPS + 1, gap=";")
    return head + body.replace(".", ",")


def mettler():
    names = "".join(f"{name:>15}" for name in ("Index", "t", "Ts", "Tr", "Value"))
    units = "".join(f"{unit:>15}" for unit in ("", "[s]", "[°C]", "[°C]", "[Wg^-1]"))
    body = rows(2 * SECONDS, SECONDS, SAMPLE, PROGRAMME, MW / 4, gap="", form="{:15.5e}")
    foot = "\nResults:\n  Integral   -600.00 mJ\n  Onset   66.00 °C\nSample:\n  Wax 2, 4.0000 mg\n"
    return f"Curve Name:\n  Wax\nCurve Values:\n{names}\n{units}\n{body}{foot}"


def pyris():
    head = (
        "Filename:\tC:\\wax.ds8d\nSample Weight:\t4.000 mg\nDisplay Weight:\t4.000\nMethod Steps:\n"
        "1)\tHold for 1.0 min at 20.00°C\n2)\tHeat from 20.00°C to 120.00°C at 10.00°C/min\n\n"
    )
    names = (
        "\tTime\tUnsubtracted\tBaseline\tProgram\tSample\tApprox.\tHeat Flow\tUncorrected \n"
        "\t     \tHeat Flow\tHeat Flow\tTemperature\tTemperature\tGas Flow\tCalibration\tHeat Flow \n"
    )
    columns = SECONDS / 60, -MW, 0 * MW, PROGRAMME, SAMPLE, 20 * ONES, 1 + SAMPLE / 1e3, -0.8 * MW
    steps = (
        f"{step + 1}) DSC 8000 Temperature Scan \n{names * (not step)}{rows(*columns, step=step, lead=TAB)}"
        for step in range(4)
    )
    foot = "\n\tTEMPERATURE CALIBRATION VALUES: \n\tIndium\t156.600\t157.100\t28.450\t28.100\t10.000\n"
    return head + "".join(steps) + foot + "\t100.0\t100.2\t0.1\t400.0\t401.0\n" * 3


def setaram():
    head = "Wax 4mg\nUser : admin\n\nHeatFlow :\n Initial Mass : 4 mg\n Molar Mass : N/A\n\n"
    names = "".join(f"{name:<15}" for name in ("Index", "Time", "Furnace", "Sample", "TG", "HeatFlow"))
    return f"{head}{names}\n" + rows(
        2 * SECONDS, SECONDS, PROGRAMME, SAMPLE, ONES, MW, gap="", form="{:<15.6g}"
    )


def hitachi():
    head = "Module\tDSC\nSample Weight\t4.000\tmg\n\nTime\tTemp.\tDDSC\tDSC\nmin\tCel\tuW/min\tuW\n"
    return head + rows(SECONDS / 60, SAMPLE, 1.2e5 * np.gradient(MW), 1e3 * MW)


UNSTATED = "--unit mW --rate 10"
EXPORTS = [
    (universal_analysis, "utf-16", ""),
    (trios, "utf-8", ""),
    (netzsch, "cp1252", ""),
    (mettler, "cp1252", ""),
    (pyris, "cp1252", UNSTATED),
    (setaram, "utf-16", UNSTATED),
    (hitachi, "ascii", ""),
]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(("export", "encoding", "options"), EXPORTS)
def test_each_makers_export_gives_the_melting_and_the_freezing_alone(
    export, encoding, options, pack, tmp_path
):
    (tmp_path / "scan.txt").write_bytes(pack(export().replace("\n", "\r\n").encode(encoding)))
    peaks = as_json(f"analyse calorimetry {tmp_path}/scan.txt {options}")
    assert [peak["leg"] for peak in peaks] == ["heating", "cooling"]
    assert [peak["peak_c"] for peak in peaks] == pytest.approx([70, 55], abs=0.2)
    assert [peak["enthalpy_j"] for peak in peaks] == pytest.approx([0.6, 0.6], rel=0.005)
    assert [peak["enthalpy_j_g"] for peak in peaks] == pytest.approx([150, 150], rel=0.005)


def test_the_notes_name_the_signals_that_were_read_and_the_rows_that_were_not(tmp_path):
    (tmp_path / "scan.txt").write_text(universal_analysis().replace("\t0.0\t0.0\t0.0", "\t0\t0\t0"), "utf-8")
    notes = " ".join(run(f"analyse calorimetry {tmp_path}/scan.txt").stderr.split())
    assert "from 'Heat Flow'" in notes and "Left out 5 row(s)" in notes and "no name" not in notes


def test_a_column_answers_to_both_lines_of_its_name(tmp_path):
    (tmp_path / "scan.txt").write_text(pyris(), "utf-8")
    line = f"analyse calorimetry {tmp_path}/scan.txt {UNSTATED} --temperature 'Program Temperature'"
    assert as_json(line)[0]["peak_c"] == pytest.approx(71.2, abs=0.2)


def test_neighbouring_columns_of_one_name_are_not_guessed_between(tmp_path):
    body = rows(SECONDS, MW, PROGRAMME, SAMPLE, gap=",")
    (tmp_path / "scan.csv").write_text(f"Time (s),Heat Flow (mW),Temperature,Temperature\n{body}", "utf-8")
    assert "--temperature" in refusal(f"analyse calorimetry {tmp_path}/scan.csv")
