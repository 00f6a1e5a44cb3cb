import math
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from tests.host.report.stored_runs import Recorder, completed_run
from tests.system import require
from wickwatch.host.cli.main import app
from wickwatch.host.errors import InputError
from wickwatch.host.report import writing
from wickwatch.host.report.figures import against_power, maximum_power, parity, timeline
from wickwatch.host.rig import load_rig

PUBLISHED = Path(__file__).parents[3] / "examples" / "iqbal2014-tmmhp.csv"
COLUMNS = ("--power", "P", "--evaporator", "Te", "--condenser", "Tc")


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Gives the page's path. `only` names the modules whose figures are drawn, to save time."""
    monkeypatch.chdir(tmp_path)

    def run(*words, only=None):
        if only is not None:
            monkeypatch.setattr(writing, "FIGURE_MODULES", only)
        result = CliRunner().invoke(app, ["report", *map(str, words)], catch_exceptions=False)
        return Path(result.stdout.strip())

    return run


def write_log(path, dries_out):
    """Two healthy steps, and then perhaps one in which the evaporator runs away from the condenser."""
    lines, evaporator_c, condenser_c = ["time_s,P,Te,Tc"], 20.0, 20.0
    for second in range(1800 + 400 * dries_out):
        power_w, dry = 10 * (1 + second // 900), second > 1900
        evaporator_c += 0.25 if dry else (20 + power_w - evaporator_c) / 60
        condenser_c += (20 + (0 if dry else 0.5 * power_w) - condenser_c) / 60
        lines.append(f"{second},{power_w},{evaporator_c + 0.02 * math.sin(second**2):.2f},{condenser_c:.2f}")
    path.write_text("\n".join(lines))
    return path


def test_a_runs_report_is_one_file_with_each_figure_beside_it_as_pdf_and_svg(tmp_path, report):
    run = completed_run(tmp_path)
    page = report("latest", "--data", tmp_path)
    assert page == tmp_path / "reports" / run / "report.html"
    text = page.read_text("utf-8")
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', text))
    names = re.findall(r'<figure id="([\w-]+)"', text)
    assert len(names) == 10
    for name in names:
        assert ElementTree.parse(page.parent / "figures" / f"{name}.svg").getroot().tag.endswith("svg")
        pdf = (page.parent / "figures" / f"{name}.pdf").read_bytes()
        assert pdf.startswith(b"%PDF") and b"/Type3" not in pdf
    command = [require("pdftotext"), page.parent / "figures" / "resistance.pdf", "-"]
    assert "(K/W)" in subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def test_two_data_folders_are_compared_under_their_rigs_names(tmp_path, report):
    for name in ("qthp", "cwt"):
        (tmp_path / name).mkdir()
        completed_run(tmp_path / name, load_rig(name))
    page = report("qthp", "cwt", "-o", "both.html", only=[maximum_power])
    assert "<h1>qthp against cwt</h1>" in page.read_text("utf-8")
    assert (tmp_path / "both-figures" / "operating-limits.pdf").is_file()


def test_another_loggers_file_gives_its_points_its_dryout_and_how_it_was_read(tmp_path, report):
    page = report(write_log(tmp_path / "log.csv", dries_out=True), *COLUMNS, only=[timeline])
    assert page == Path("log-report", "report.html")
    text = page.read_text("utf-8")
    assert re.search(r"Lowest resistance</dt><dd>0\.50\d* ±", text)
    assert re.search(r"Dry-out</dt><dd>At (1,9|2,0)\d\d s and 30 W", text)
    assert "<dt>power</dt><dd>P</dd>" in text and "Completed" not in text


def test_a_healthy_log_has_no_dryout(tmp_path, report):
    assert "Dry-out" not in report(write_log(tmp_path / "log.csv", False), *COLUMNS, only=[]).read_text(
        "utf-8"
    )


def test_a_figure_of_an_earlier_report_in_the_same_place_does_not_outlive_it(tmp_path, report):
    log = write_log(tmp_path / "log.csv", False)
    figures = report(log, *COLUMNS, only=[timeline]).parent / "figures"
    (figures / "mine.pdf").touch()
    assert (figures / "history.pdf").is_file()
    report(log, *COLUMNS, only=[])
    assert [path.name for path in figures.iterdir()] == ["mine.pdf"]


def test_part_of_the_published_table_gets_its_angles_turned_and_its_parity_plots(report):
    options = "--rig tmmhp-square --where pipe=square --where fluid=water --adverse-angles"
    rows = [line for line in PUBLISHED.read_text().splitlines() if re.search("pipe|water", line)]
    Path("water.csv").write_text("\n".join(rows))
    text = report("water.csv", *options.split(), only=[parity]).read_text("utf-8")
    assert "24 of 96 points with pipe=square and fluid=water" in text
    assert '<td class="number">-45</td>' in text and '<td class="number">45</td>' not in text
    assert re.findall(r'<figure id="([\w-]+)"', text) == ["parity-correlation", "parity-fit"]


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["latest", "latest", "--label", "one"], "Give one for each"),
        (["latest", "--power", "P"], "Column options are for files"),
        (["latest"] * 1001, "Give at most 1,000"),
        (["latest", "-o", "taken/report.html"], "cannot write"),
    ],
)
def test_bad_usage_names_its_cure(tmp_path, report, words, cure):
    Recorder(tmp_path).commit()
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match=cure):
        report(*words, "--data", tmp_path, only=[])


def test_a_tables_report_names_its_criterion_and_marks_the_knee(tmp_path, report):
    table = tmp_path / "knee.csv"
    table.write_text("P,Te,Tc\n10,22,20\n20,24,20\n30,26,20\n40,34,20\n")
    page = report(table, *COLUMNS, only=[against_power])
    text = page.read_text("utf-8")
    assert re.search(r"Maximum power</dt><dd>30\.0\d* ± .* dried out at 40\.0.* resistance criterion", text)
    assert "An arrow marks the knee" in text
    assert "ΔT over 5 K" in report(table, *COLUMNS, "--max-delta-t", 5, only=[]).read_text("utf-8")
