"""Many runs and files at once, with their labels and exclusions."""

import json
import random
import re
import weakref
from pathlib import Path

import pytest

from tests.host.cli.reducing import as_json, refusal, run
from tests.host.report.stored_runs import Recorder, completed_run
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import Columns
from wickwatch.host.measurements.labels import parse_settings, relabelled
from wickwatch.host.report import writing
from wickwatch.host.report.figures import against_power
from wickwatch.host.sources.study import Opening, for_each
from wickwatch.host.store import open_store

PAIR = "--evaporator hot --condenser cold"
SPECIFIED = """
name = "spec"
labels = { supplier = "A&B" }
sensors = [{ name = "hot", role = "evaporator" }, { name = "cold", role = "condenser" }]
pipe = { inner_diameter_mm = 5, evaporator_mm = 40, adiabatic_mm = 100, condenser_mm = 60 }
specification = { max_r_k_per_w = 0.5, power_w = 40 }
"""


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("spec.toml").write_text(SPECIFIED)


def table(name, header, rows):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]), "utf-8")


def test_files_of_one_name_make_one_table_and_an_error_names_its_file():
    for folder, hot_c in (("a", 30), ("b", 40)):
        table(f"{folder}/log.csv", "power_w,hot,cold", [(10, hot_c, 20)])
    table("other.csv", "power_w,T1", [(10, 30)])
    rows = as_json("reduce a/log.csv b/log.csv --rig spec.toml")
    assert [(r["source"], r["supplier"], r["r_k_per_w"]) for r in rows] == [
        ("a/log.csv", "A&B", 1),
        ("b/log.csv", "A&B", 2),
    ]
    assert refusal(f"reduce a/log.csv other.csv {PAIR}").startswith("other.csv: ")


def test_each_recording_is_let_go_before_the_next_is_read():
    table("log.csv", "power_w,hot,cold", [(10, 30, 20)])
    seen = []

    def others_alive(source):
        seen.append(weakref.ref(source.recording))
        return sum(recording() is not None for recording in seen[:-1])

    assert for_each(["log.csv"] * 3, Opening(columns=Columns(evaporator="hot")), others_alive) == [0, 0, 0]


def test_a_table_with_a_row_for_each_serial_gives_a_verdict_for_each():
    rows = [(240001, 40, 32, 20), (240002, 40, 40, 20), (240003, 40, 50, 20)]
    table("lot.csv", "Serial No.,power_w,hot,cold", rows)
    result = run("verdict lot.csv --rig spec.toml --format json")
    assert [row["verdict"] for row in json.loads(result.stdout)] == ["pass", "inconclusive", "fail"]
    assert result.exit_code == 1
    for serial, status in ((240001, 0), (240002, 3)):
        result = run(f"verdict lot.csv --rig spec.toml --where 'Serial No.={serial}'")
        assert result.exit_code == status
    assert "[specification]" in refusal(f"verdict lot.csv {PAIR}")


def test_a_numeric_column_sorts_a_table_into_curves_with_a_mean_and_spread_for_each_fill(monkeypatch):
    monkeypatch.setattr(writing, "FIGURE_MODULES", (against_power,))
    pipes = [("A", 30, 0.6), ("B", 30, 0.8), ("C", 50, 0.3), ("D", 50, 0.5)]
    rows = [(serial, fill, w, 20 + r * w, 20) for serial, fill, r in pipes for w in (20, 40)]
    table("fills.csv", "serial,fill_pct,power_w,hot,cold", rows)
    page = Path(run(f"report fills.csv {PAIR} --by fill_pct").stdout.strip())
    words = " ".join(re.sub(r"<[^>]*>", " ", page.read_text("utf-8")).split())
    assert re.search(r"30 2 0\.700 ± 0\.0\d+ 0\.14 0\.6 to 0\.8 .* 50 2 0\.400 ± ", words)
    assert ">fill 50 %</text>" in (page.parent / "figures" / "resistance.svg").read_text("utf-8")
    assert "Choose among serial, fill_pct" in refusal(f"report fills.csv {PAIR} --by fil")


def test_latex_has_units_and_uncertainties_and_keeps_users_text_as_text():
    rows = [(fluid, w, 20 + w, 20) for fluid in ("[50% a_b]", r"\input{x}") for w in (10, 20)]
    table("t.csv", "fluid,power_w,hot,cold", rows)
    lines = run(f"reduce t.csv {PAIR} --format latex").stdout.splitlines()
    assert (lines[1], lines[-1]) == (r"\begin{tabular}{lrrrr}", r"\end{tabular}")
    assert lines[3].endswith(r"$T_\mathrm{cond}$ & $R$ \\") and lines[4].endswith(
        r"({\textdegree}C) & (K/W) \\"
    )
    assert lines[6].startswith(r"{[}50\% a\_b] & $10.00 \pm 0.27$")
    assert lines[8].startswith(r"{\textbackslash}input\{x\} &")


def test_latex_spells_out_the_greek_letters_subscripts_and_signs_that_pdflatex_cannot_read():
    rows = [(fluid, w, 20 + w, 20) for fluid in ("γ-Al₂O₃ ≤ 1 μm", "Ω ≈ 10⁴") for w in (10, 20)]
    table("t.csv", "fluid,power_w,hot,cold", rows)
    text = run(f"reduce t.csv {PAIR} --format latex").stdout
    plain = re.sub(r"\\ensuremath\{(.*?)\}", r"$\1$", text)
    assert r"$\gamma$-Al$_2$O$_3$ $\leq$ 1 $\mu$m &" in plain and r"$\Omega$ $\approx$ 10$^4$ &" in plain
    assert text.isascii()


def test_runs_are_chosen_by_label_and_each_row_carries_its_own():
    first, second, third = (completed_run(Path("wickwatch-data")) for _ in range(3))
    run(f"label {first} {second} --set lot=L7")
    run(f"label {second} --set fill_pct=50 --set power_w=3")
    for what, count in (("points", 4), ("limits", 2), ("events", 9)):
        rows = as_json(f"export --where lot=l7 --what {what}")
        expected = [(first, "L7", None)] * count + [(second, "L7", 50)] * count
        assert [(row["source"], row["lot"], row["fill_pct"]) for row in rows] == expected
    point = as_json(f"reduce {second}")[0]
    assert (point["power_w_input"], round(point["power_w"])) == (3, 20)
    assert "Choose among 'L7'" in refusal("export --where lot=L8")
    assert "folder" in refusal("export all --what samples")
    run("export all --what samples --format csv -o raw")
    assert {path.name for path in Path("raw").iterdir()} == {
        f"{r}-samples.csv" for r in (first, second, third)
    }


def test_an_excluded_sensor_leaves_the_results_but_not_the_samples():
    recorder = Recorder(Path("wickwatch-data"))
    names = recorder.rig.roles["evaporator"]
    place = [sensor.name for sensor in recorder.rig.sensors].index(names[0])
    true_temps_c = recorder.plant.true_temps_c
    recorder.plant.true_temps_c = lambda *at: [t - 30 * (n == place) for n, t in enumerate(true_temps_c(*at))]
    recorder.angle(90.0, [20.0, 60.0])
    recorder.commit()
    before, samples = as_json("export latest")[0], as_json("export latest --what samples")

    run(f"exclude latest --sensor {names[0]} --reason 'came unstuck'")
    result = run("export latest --format json")
    after = json.loads(result.stdout)[0]
    others_c = [before["temps_c"][name] for name in names[1:]]
    assert after["t_evap_c"] == pytest.approx(sum(others_c) / len(others_c), abs=0.05)
    assert "sensor_missing" not in after["flags"]
    assert f"Excluded: sensor {names[0]} (came unstuck)" in result.stderr
    assert as_json("export latest --what samples") == samples

    assert "needs a reason" in refusal("exclude latest --power 20")
    with open_store("wickwatch-data") as store, pytest.raises(InputError, match="last evaporator sensor"):
        for name in names:
            store.exclude("latest", name, "all of them")
    for exclusion in as_json("exclude latest"):
        run(f"exclude latest --restore {exclusion['id']}")
    assert as_json("export latest")[0] == before


def test_a_label_reads_back_as_it_was_typed():
    chance = random.Random(0)
    for _ in range(2000):
        typed = "".join(chance.choices("0123456789.-+e_=é", k=chance.choice((1, 2, 3, 4, 18))))
        stored = json.loads(json.dumps(relabelled({}, parse_settings([f"serial={typed}"]))))
        assert str(stored["serial"]) == typed


def test_a_lift_is_a_condition_and_a_fluid_belongs_to_the_specimen():
    pipes = [("A", "water", 0, 32), ("A", "water", 12, 50), ("B", "ethanol", 0, 50), ("B", "ethanol", 12, 60)]
    table(
        "lifts.csv", "serial,fluid,lift_mm,power_w,hot,cold", [(*pipe[:3], 40, pipe[3], 20) for pipe in pipes]
    )
    rows = json.loads(run("verdict lifts.csv --rig spec.toml --format json").stdout)
    assert [(row["fluid"], row["verdict"]) for row in rows] == [("water", "pass"), ("ethanol", "fail")]
