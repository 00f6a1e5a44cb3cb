"""Files whose names could land on the wrong numbers."""

import numpy as np
import pytest
import xlsxwriter
from numpy.testing import assert_allclose

from wickwatch.host.errors import InputError
from wickwatch.host.notes import LogWarning
from wickwatch.host.rig import load_rig

NAN = np.nan
pytestmark = pytest.mark.filterwarnings("ignore::wickwatch.host.notes.LogWarning")


def block(header, times, *cells):
    return header + "\n" + "".join(";".join(map(str, (time, *cells))) + "\n" for time in times)


@pytest.mark.parametrize(("first", "second"), [(2, 3), (30, 2), (2, 30), (900, 3)])
def test_blocks_are_matched_by_name_whichever_is_longer(load, first, second):
    heated = block("Zeit;Q (W);T1;Wall", range(first), 7, 41.5, 90.5)
    unheated = block("Zeit;T1;Wall", range(first, first + second), 42.5, 91.5)
    with pytest.warns(LogWarning, match="Not in every block: 'Q'"):
        log = load(heated + unheated, power="Q")
    assert_allclose(log.power_w, [7] * first + [NAN] * second)
    assert_allclose(log.temps_c["T1"], [41.5] * first + [42.5] * second)
    assert_allclose(log.channels["Wall"], [90.5] * first + [91.5] * second)


def test_a_later_block_may_add_a_column_below_its_own_preamble_and_units(load):
    early = block("Logger 7\nTime;T1\ns;K", [0, 1], 300.15)
    late = block("\nLogger 7\nTime;Q;T1\ns;mW;K", [2, 3], 500, 301.15)
    log = load(early + late, power="Q")
    assert_allclose([log.power_w, log.temps_c["T1"]], [[NAN, NAN, 0.5, 0.5], [27, 27, 28, 28]])


def test_columns_may_change_places(load):
    log = load(block("Time;T1;T2", [0], 30.5, 20.5) + block("Time;T2;T1", [1], 21.5, 31.5))
    assert_allclose(log.temps_c["T1"], [30.5, 31.5])


def test_a_column_that_changes_its_unit_is_not_run_together(load):
    with pytest.raises(InputError, match="T1"):
        load(block("Time;T1 (°C);T2", [0, 1], 30.5, 1) + block("Time;T1 (K);T2", [2, 3], 303.5, 1))


def test_a_sheets_blocks_are_matched_by_name(load, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([["Time", "Q", "T1"], [0, 5, 30.5], ["Time", "T1"], [1, 31.5], [2, 32.5]]):
            sheet.write_row(at, 0, row)
    log = load((tmp_path / "b.xlsx").read_bytes(), power="Q")
    assert_allclose([log.power_w, log.temps_c["T1"]], [[5, NAN, NAN], [30.5, 31.5, 32.5]])


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_names_may_be_wrapped_over_any_number_of_lines(load, end):
    text = 'Run;"Heat\ninput\n(mW)";"Wall\n\nhot";T2;"Wall\ncold (K)"\n'
    text += "1;500;41.5;7;300.15\n2;600;42.5;8;301.15\n"
    log = load(text.replace("\n", end), power="Heat input", evaporator="Wall hot", condenser="Wall cold")
    assert_allclose([log.power_w, *log.temps_c.values()], [[0.5, 0.6], [41.5, 42.5], [27, 28]])


@pytest.mark.parametrize(
    ("start", "step", "step_s"),
    [(3.75e9, 2, 2), (4.1e9, 2, 2), (1.7e12, 500, 0.5), (739_000.25, 1 / 1440, 60), (0, 0.25, 0.25)],
)
def test_a_time_without_a_header_is_known_by_its_numbers(load, start, step, step_s):
    text = "".join(f"{start + step * row:.9f}\t{40 + row % 3}.5\n" for row in range(60))
    assert_allclose(load(text, evaporator="column 2").time_s, np.arange(60) * step_s, atol=1e-3)


def test_numbered_points_without_a_header_are_no_time_series(load):
    assert load("".join(f"{row},{40 + row}.5\n" for row in range(60)), evaporator="column 2").time_s is None


def test_a_rayleigh_number_is_no_date(load):
    assert load("Ra,T1\n1.2e9,40.5\n1.9e9,45.5\n2.7e9,50.5\n").time_s is None


@pytest.mark.parametrize("name", ["H", "S", "t", "Temps", "Min"])
def test_a_column_that_is_named_as_a_sensor_is_never_the_time(load, name):
    log = load(f"{name},T2\n50.5,30\n60.5,31\n70.5,32\n", evaporator=name)
    assert log.time_s is None
    assert_allclose(log.temps_c[name], [50.5, 60.5, 70.5])


def test_nor_is_a_sensor_of_the_rig(load):
    rig = load_rig("qthp")
    rig = rig.model_copy(
        update={
            "sensors": [s.model_copy(update={"name": "t"}) for s in rig.sensors if s.role == "evaporator"][:1]
        }
    )
    assert load("power,t\n5,50.5\n6,60.5\n7,70.5\n", rig=rig).time_s is None
