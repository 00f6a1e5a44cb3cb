"""Each file is read back by another library than the one that wrote it, where there is one."""

import csv
import json
import math
import os
from io import BytesIO, StringIO

import numpy as np
import openpyxl
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wickwatch.host.errors import InputError
from wickwatch.host.export import table as table_module
from wickwatch.host.export import workbook
from wickwatch.host.export.fields import unit_of
from wickwatch.host.export.formats import FORMATS
from wickwatch.host.export.table import Table
from wickwatch.host.system.files import replacing

ROWS = [
    {"r_k_per_w": 0.1 + 0.2, "r_k_per_w_u95": 0.01, "flags": ["a", "b"], "temps_c": {"E1": -3.5}},
    {"r_k_per_w": math.nan, "r_k_per_w_u95": math.inf, "flags": [], "temps_c": {"E1": None}},
]
FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", " =A1", "\t=A1"]


def written(table, format):
    stream = BytesIO()
    FORMATS[format].write(table, stream)
    stream.seek(0)
    return stream


def read_csv(table):
    return list(csv.DictReader(StringIO(written(table, "csv").read().decode("utf-8-sig"), newline="")))


def read_sheet(table, name):
    return list(openpyxl.load_workbook(written(table, "xlsx"))[name].values)


def test_json_keeps_every_digit_and_gives_null_for_what_is_missing():
    first, second = json.load(written(Table.of(ROWS), "json"))
    assert first == ROWS[0]
    assert second == {"r_k_per_w": None, "r_k_per_w_u95": None, "flags": [], "temps_c": {"E1": None}}


def test_csv_has_one_value_a_cell_and_leaves_a_missing_one_empty():
    assert read_csv(Table.of(ROWS)) == [
        {"r_k_per_w": repr(0.1 + 0.2), "r_k_per_w_u95": "0.01", "flags": "a; b", "temps_c.E1": "-3.5"},
        {"r_k_per_w": "", "r_k_per_w_u95": "", "flags": "", "temps_c.E1": ""},
    ]


def test_a_workbook_has_numbers_their_units_and_their_origin():
    table = Table.of(ROWS, {"run": "r1", "rig": {"name": "qthp"}})
    _, first, second = read_sheet(table, "data")
    assert first == (pytest.approx(0.3), 0.01, "a; b", -3.5)
    assert not any(second)
    units = {"r_k_per_w": "K/W", "r_k_per_w_u95": "K/W", "flags": None, "temps_c.E1": "°C"}
    assert dict(read_sheet(table, "units")[1:]) == units
    assert dict(read_sheet(table, "about")).items() >= {"format": 1, "run": "r1", "rig.name": "qthp"}.items()


def test_parquet_has_nulls_units_and_its_origin():
    read = pyarrow.parquet.read_table(written(Table.of(ROWS, {"run": "r1"}), "parquet"))
    assert read["r_k_per_w"].to_pylist() == [0.1 + 0.2, None]
    assert read.schema.field("r_k_per_w").metadata == {b"unit": b"K/W"}
    assert json.loads(read.schema.metadata[b"wickwatch"]).items() >= {"format": 1, "run": "r1"}.items()


def test_an_array_is_missing_in_every_format_where_it_is_not_finite():
    table = Table({"time_s": np.arange(3.0), "E1_c": np.array([1.5, np.nan, np.inf], np.float32)})
    assert [row["E1_c"] for row in json.load(written(table, "json"))] == [1.5, None, None]
    assert [row["E1_c"] for row in read_csv(table)] == ["1.5", "", ""]
    assert [row[1] for row in read_sheet(table, "data")[1:]] == [1.5, None, None]
    assert pyarrow.parquet.read_table(written(table, "parquet"))["E1_c"].to_pylist() == [1.5, None, None]


def test_a_formula_stays_text_in_a_cell_a_header_and_a_note():
    table = Table.of([{"=name": text} for text in FORMULAS], {"note": "=1+1"})
    book = openpyxl.load_workbook(written(table, "xlsx"))
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {*FORMULAS, "=name"} <= {cell.value for cell in cells}
    assert read_csv(table) == [{"'=name": f"'{text}"} for text in FORMULAS]


def test_a_signed_number_among_text_is_not_taken_for_a_formula():
    table = Table.of([{"x": value} for value in ("-45", "+1.5e3", -2.5, "text")])
    assert [row["x"] for row in read_csv(table)] == ["-45", "+1.5e3", "-2.5", "text"]


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.lists(st.text(st.characters(codec="utf-8", exclude_characters="\0")), min_size=1, max_size=4))
def test_any_text_comes_back_from_json_and_csv(texts):
    table = Table.of([{"n": 1, "note": text} for text in texts])
    assert [row["note"] for row in json.load(written(table, "json"))] == texts
    for row, text in zip(read_csv(table), texts, strict=True):
        assert row["note"] in (text, f"'{text}")
        assert not row["note"].lstrip().startswith(("=", "@"))


def test_no_row_is_lost_between_batches_and_a_sheet_is_never_overfilled(monkeypatch):
    monkeypatch.setattr(table_module, "BATCH_ROWS", 3)
    monkeypatch.setattr(workbook, "SHEET_ROWS", 7)
    table = Table({"seq": np.arange(7)})
    assert [row["seq"] for row in json.load(written(table, "json"))] == list(range(7))
    assert read_sheet(table, "data") == [("seq",), *((seq,) for seq in range(7))]
    with pytest.raises(InputError, match=r"8 rows are too many for a workbook.*parquet or csv"):
        written(Table({"seq": np.arange(8)}), "xlsx")


def test_no_rows_make_a_file_that_opens():
    empty = Table.of([])
    assert json.load(written(empty, "json")) == read_csv(empty) == read_sheet(empty, "data") == []
    assert pyarrow.parquet.read_table(written(empty, "parquet")).num_rows == 0


@pytest.mark.parametrize(
    ("name", "unit"),
    [("r_k_per_w_u95", "K/W"), ("k_eff_w_mk", "W/(m K)"), ("flux_w_m2", "W/m²"), ("h_w_m2k", "W/(m² K)"),
     ("q_net_w", "W"), ("volts", "V"), ("temps_u95_k.E1", "K"), ("budget.q_net_w.heater_w", "")],
)  # fmt: skip
def test_a_fields_name_gives_its_unit(name, unit):
    assert unit_of(name) == unit


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text("old")
    with pytest.raises(InputError, match="No space left"), replacing(path) as stream:
        stream.write(b"half")
        raise OSError(28, os.strerror(28))
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("points.csv", "old")]
