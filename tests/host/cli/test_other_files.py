"""What `reduce` makes of another logger's extra columns, and of its own exports."""

import json

import openpyxl
import pyarrow.parquet
import pytest
from typer.testing import CliRunner

from wickwatch.host.cli.commands.reduce import app
from wickwatch.host.logs.read import read_log

ROLES = ("--evaporator", "E", "--condenser", "C")


def reduce(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False, env={"COLUMNS": "200"})


@pytest.fixture
def log(tmp_path):
    rows = "".join(f"{n},{5 * n},8,54.5,30.5,{2.4 + n % 2 / 5},-9999\n" for n in range(80))
    (tmp_path / "log.csv").write_text("Scan,Time,Q (W),E,C,Flow (g/s),Spare\n" + rows, encoding="utf-8")
    return tmp_path / "log.csv"


def test_an_extra_column_is_averaged_and_keeps_its_unit_in_every_format(log, tmp_path):
    (point,) = json.loads(reduce(log, *ROLES, "--format", "json").stdout)
    assert (point["Flow"], point["units"], point["Spare"]) == (pytest.approx(2.5), {"Flow": "g/s"}, None)
    assert "Scan" not in point
    assert "g/s" in reduce(log, *ROLES).stdout
    for suffix in ("parquet", "xlsx"):
        reduce(log, *ROLES, "-o", tmp_path / f"points.{suffix}")
    assert pyarrow.parquet.read_schema(tmp_path / "points.parquet").field("Flow").metadata[b"unit"] == b"g/s"
    assert ("Flow_u95", "g/s") in openpyxl.load_workbook(tmp_path / "points.xlsx")["units"].values


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "parquet", "tex"])
def test_exported_points_are_read_back(log, tmp_path, suffix):
    reduce(log, *ROLES, "-o", points := tmp_path / f"points.{suffix}")
    roles = ("--evaporator", "T_evap", "--condenser", "T_cond") * (suffix == "tex")
    (point,) = json.loads(reduce(points, *roles, "--format", "json").stdout)
    assert (point["power_w"], point["r_k_per_w"]) == pytest.approx((8, 3))
    assert read_log(points).find("Flow").unit == "g/s"


def test_a_table_without_rows_has_its_header_and_a_reason(log, tmp_path):
    field, unheated = "r_k_per_w", (log, *ROLES, "--power", "0W")
    result = reduce(*unheated, "--format", "csv")
    assert f'"{field}"' in result.stdout and len(result.stdout.splitlines()) == 1
    assert "the power is zero" in result.stderr
    assert "Angle" in reduce(*unheated).stdout and "Angle" in reduce(*unheated, "--format", "latex").stdout
    for suffix in ("parquet", "xlsx"):
        reduce(*unheated, "-o", tmp_path / f"none.{suffix}")
    assert field in pyarrow.parquet.read_schema(tmp_path / "none.parquet").names
    assert field in next(openpyxl.load_workbook(tmp_path / "none.xlsx")["data"].values)
