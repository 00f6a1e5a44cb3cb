import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from wickwatch.host.notes import LogWarning

NAMES = ["time", "T1", "T2", "T3"]
COLUMNS = {"evaporator": "T1", "adiabatic": "T2", "condenser": "T3"}
LAYOUTS = {
    "right": lambda cells: "".join(cell.rjust(9) for cell in cells),
    "left": lambda cells: "".join(cell.ljust(9) for cell in cells).rstrip(),
    "one space": " ".join,
}


def rows_of(count):
    return [[str(5 * row), f"{98.5 + row}", f"{50.25 + row}", f"{8.5 + row}"] for row in range(count)]


def text_of(layout, *rows):
    return "".join(LAYOUTS[layout](row) + "\n" for row in rows)


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(
    derandomize=True,
    max_examples=30,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(blanks=st.dictionaries(st.integers(0, 11), st.integers(1, 3), max_size=5))
def test_a_blank_cell_moves_no_reading_into_another_column(load, layout, blanks):
    rows = rows_of(12)
    for row, column in blanks.items():
        rows[row][column] = ""
    log = load(text_of(layout, NAMES, *rows), **COLUMNS)
    for column, name in enumerate(NAMES[1:], 1):
        assert_allclose(log.temps_c[name], [float(row[column] or np.nan) for row in rows])


@pytest.mark.parametrize("layout", ["right", "left"])
def test_a_blank_unit_moves_no_unit_into_another_column(load, layout):
    log = load(text_of(layout, NAMES, ["", "[°C]", "[°F]", "[°C]"], *rows_of(3)), **COLUMNS)
    assert_allclose([log.temps_c[name][0] for name in NAMES[1:]], [98.5, (50.25 - 32) / 1.8, 8.5])


@pytest.mark.parametrize("layout", ["right", "left"])
def test_a_column_that_is_blank_throughout_lends_its_name_to_no_other(load, layout):
    rows = [[time, hot, "", cold] for time, hot, _, cold in rows_of(3)]
    assert_allclose(load(text_of(layout, NAMES, *rows), condenser="T3").temps_c["T3"], [8.5, 9.5, 10.5])


def test_a_time_of_day_does_not_make_up_for_a_blank_cell(load):
    rows = [[f"2024-05-06 1:00:0{n} PM", "40.5", "" if n == 2 else "30.5", "20.5"] for n in range(5)]
    text = "".join(f"{row[0]:24}" + LAYOUTS["right"](row[1:]) + "\n" for row in [NAMES, *rows])
    log = load(text, **COLUMNS)
    assert_allclose([log.temps_c["T2"][2], log.temps_c["T3"][2], log.time_s[-1]], [np.nan, 20.5, 4])


def test_a_row_that_does_not_show_which_cell_it_lacks_is_left_out(load):
    rows = rows_of(4)
    del rows[1][1]
    with pytest.warns(LogWarning, match="lack a cell"):
        assert_allclose(
            load(text_of("one space", NAMES, *rows), **COLUMNS).temps_c["T1"], [98.5, 100.5, 101.5]
        )
