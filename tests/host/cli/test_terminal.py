import pytest

from tests.host.report.stored_runs import Recorder
from wickwatch.host.cli.output import emit
from wickwatch.host.export import run_table, sample_table
from wickwatch.host.export.readable import with_uncertainty
from wickwatch.host.store import open_store


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    recorder = Recorder(tmp_path_factory.mktemp("data"))
    recorder.point(5.0, ["oscillating"])
    recorder.angle(90.0, [20.0, 60.0], dryout_w=110.0)
    recorder.angle(-45.0, [8.0])
    recorder.commit()
    with open_store(recorder.data) as store:
        run = store.run("latest")
        results = {what: run_table(store, run, what) for what in ("points", "limits", "events")}
        with sample_table(store, run) as samples:
            yield results | {"samples": samples}


@pytest.fixture
def shown(capsys, monkeypatch):
    def show(rows, width):
        monkeypatch.setenv("COLUMNS", str(width))
        emit(rows, "table")
        return capsys.readouterr()

    return show


@pytest.mark.parametrize("width", [80, 120])
@pytest.mark.parametrize(
    ("what", "headings"),
    [
        ("points", {"Angle", "Power", "T_evap", "R", "k_eff", "Flags"}),
        ("limits", {"Angle", "Q_max", "Dry-out", "heater", "net", "Ended"}),
        ("samples", {"Time", "State", "Power", "E1"}),
        ("events", {"Time", "Event", "Details"}),
    ],
)
def test_a_table_fits_the_terminal_and_keeps_what_matters(tables, shown, what, headings, width):
    lines = shown(tables[what], width).out.splitlines()
    assert max(map(len, lines)) <= width
    assert set(" ".join(lines).partition("─")[0].split()) >= headings


def test_each_point_takes_one_line_with_its_flags_explained_below(tables, shown):
    out, err = shown(tables["points"], 80)
    rows = [line for line in out.splitlines() if "±" in line]
    assert len(rows) == 4
    assert len({tuple(place for place, sign in enumerate(row) if sign == "±") for row in rows}) == 1
    assert rows[0].split()[-2:] == ["a,b", "running"]
    assert "a  oscillating: The temperatures swing" in out
    assert "more columns with --format" in err


def test_a_limit_that_was_not_reached_reads_as_a_lower_bound(tables, shown):
    *_, dried, spared = shown(tables["limits"], 80).out.splitlines()
    assert "≥" not in dried and "dry-out" in dried
    assert "≥ 8.0" in spared and "power ceiling" in spared


def test_a_verdicts_maximum_power_is_labelled_net(shown):
    assert "Q_max net" in shown([{"verdict": "pass", "q_max_w": 20.0, "q_max_w_u95": 0.125}], 80).out


def test_markup_and_control_codes_stay_text(shown):
    assert r"[red]:fire:\x1b[2J" in shown([{"note": "[red]:fire:\x1b[2J"}], 80).out


@pytest.mark.parametrize(
    ("value", "u95", "text"),
    [(0.14123, 0.00404, "0.1412 ± 0.0040"), (27512.0, 2749.0, "27500 ± 2700"), (5.0, 0.0996, "5.00 ± 0.10"),
     (-0.001, 0.5, "0.00 ± 0.50"), (98.76543, None, "98.77")],
)  # fmt: skip
def test_a_value_is_rounded_to_its_uncertaintys_second_digit(value, u95, text):
    assert with_uncertainty(value, u95) == text
