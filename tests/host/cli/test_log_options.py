"""Repeated options, and where a reader's notes go."""

import warnings

import openpyxl
import pytest

from tests.host.cli.reducing import as_json, refusal, run
from wickwatch.host.logs import mapping

ROLES = "--power Q --evaporator Ea --condenser Ca"
MENDED = "holds text such as 'oops'"


@pytest.fixture(autouse=True)
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{5 * n},8,{'oops' if n == 9 else 50.5},54.5,30.5,26.5\n" for n in range(80))
    (tmp_path / "log.csv").write_text("Time,Q,Ea,Eb,Ca,Cb\n" + rows)
    (tmp_path / "clean.csv").write_text("Time,Q,Ea,Eb,Ca,Cb\n" + rows.replace("oops", "50.5"))


def test_a_repeated_role_adds_its_sensors():
    (point,) = as_json(f"reduce clean.csv {ROLES} --evaporator Eb --condenser Cb")
    assert (point["t_evap_c"], point["t_cond_c"]) == pytest.approx((52.5, 28.5))


def test_an_option_that_takes_one_value_is_refused_two():
    assert "--power is given 2 times" in refusal(f"reduce clean.csv {ROLES} --power 5W")


def test_a_readers_note_is_told_once_with_its_file_and_goes_into_the_workbook():
    told = run(f"reduce log.csv clean.csv {ROLES} --output points.xlsx").stderr
    assert told.count(MENDED) == 1
    assert f"log.csv: Column 'Ea' {MENDED}" in told
    assert MENDED in dict(openpyxl.load_workbook("points.xlsx")["about"].values)["notes"]


def test_a_readers_note_goes_into_the_report(tmp_path):
    assert MENDED in run(f"report log.csv {ROLES} --output page.html").stderr
    assert "holds text such as" in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["reduce", "replay"])
def test_a_librarys_warning_is_no_note(command, monkeypatch):
    in_order = mapping.in_order

    def warning(seconds):
        warnings.warn("Mean of empty slice", RuntimeWarning, stacklevel=1)
        return in_order(seconds)

    monkeypatch.setattr(mapping, "in_order", warning)
    told = run(f"{command} log.csv {ROLES}").stderr
    assert MENDED in told
    assert "empty slice" not in told
