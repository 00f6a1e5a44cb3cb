import datetime

import pytest
from numpy.testing import assert_allclose

from wickwatch.host.errors import InputError
from wickwatch.host.notes import LogWarning

MIDNIGHT = datetime.datetime(2023, 4, 4)
MOMENTS = [MIDNIGHT + datetime.timedelta(seconds=offset) for offset in (-2, 0, 2)]


def log_of(stamps, header="Time"):
    return f"{header};T1\n" + "".join(f"{stamp};24.5\n" for stamp in stamps)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S.%f+05:30",
        "%Y/%m/%d %H:%M:%S",
        "%d.%m.%Y %H:%M:%S,000",
        "%d/%m/%y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%Y %H:%M:%S",
        "%B %d, %Y %I:%M:%S %p",
        "%a %b %d %H:%M:%S %Y",
        "%Y-%m-%d_%H:%M:%S UTC",
        "%Y%m%d%H%M%S",
        "%Y%m%d_%H%M%S",
        "%Y%m%dT%H%M%SZ",
        "%Y-%m-%d_%H-%M-%S",
        "%d.%m.%Y %H.%M.%S",
        "%H:%M:%S %d/%m/%Y",
        "%d/%m/%Y-%H:%M:%S",
        "%Y.%m.%d - %H:%M:%S",
        "%d/%b/%Y:%H:%M:%S +0100",
        "%m/%d/%Y %H:%M:%S %p",
        "%Y年%m月%d日 %H:%M:%S",
        "%H:%M:%S",
        "%I:%M:%S.0 %p",
        "%M:%S.0",
    ],
)
def test_any_spelling_of_a_time_runs_on_through_midnight(load, spelling):
    assert_allclose(load(log_of(moment.strftime(spelling) for moment in MOMENTS)).time_s, [0, 2, 4])


def test_date_and_time_may_be_in_separate_columns(load):
    text = log_of((moment.strftime("%d.%m.%Y;%H:%M:%S") for moment in MOMENTS), "Date;Time")
    for time in (None, "Date", "Time", "Date,Time"):
        assert_allclose(load(text, time=time).time_s, [0, 2, 4])
    assert_allclose(load(text.replace(";", " ")).time_s, [0, 2, 4])


@pytest.mark.parametrize(
    ("header", "stamps", "expected"),
    [
        ("Elapsed Time (s)", [10, 12, 14], [10, 12, 14]),
        ("t [min]", [0, 0.5, 1], [0, 30, 60]),
        ("millis", [0, 500, 1000], [0, 0.5, 1]),
        ("timestamp", [1680000000, 1680000002, 1680000004], [0, 2, 4]),
        ("timestamp", [1680000000000, 1680000000500, 1680000001000], [0, 0.5, 1]),
        ("Date", [45000.5, 45000.500694444, 45000.501388889], [0, 60, 120]),
        ("Elapsed", ["0 days 23:59:59", "1 days 00:00:01", "3 days 00:00:01"], [0, 2, 172802]),
        ("Elapsed", ["23:59:59", "1.00:00:01", "1.00:00:03"], [0, 2, 4]),
        ("Time (mm:ss)", ["0:58", "1:00", "1:02"], [0, 2, 4]),
        ("Time", ["2023-04-03 오전 11:59:59", "2023-04-03 오후 12:00:01"], [0, 2]),
        ("Hour;Minute;Second", ["23;59;58", "0;0;0", "0;0;2"], [0, 2, 4]),
        ("Date;Time", ["3.4.23;23:59:56", ";23:59:58", "4.4.23;00:00:00"], [0, 2, 4]),
        ("Datum;Uhrzeit", ["03.04.2023;09.59.58", "03.04.2023;10.00.00"], [0, 2]),
        ("Time", ["3. Mai 2023 10:00:00 UTC+02:00", "3. Mai 2023 09:00:05 UTC+01:00"], [0, 5]),
        ("Time - Plot 0", [0, 2, 4], [0, 2, 4]),
        ("Time", ["", "10:00:02", "10:00:04"], [0, 2, 4]),
        ("Time", [0, "", 4], [0, 2, 4]),
        ("Time", [0, 0, 1], [0, 0, 1]),
        ("Time", [0, 2, 1, 3], [0, 1, 2, 3]),
        ("Time", ["29.10.2023 02:59:59+02:00", "29.10.2023 02:00:00+01:00"], [0, 1]),
    ],
)
def test_time_comes_out_in_seconds(load, header, stamps, expected):
    assert_allclose(load(log_of(stamps, header)).time_s, expected)


def test_stamps_that_lost_their_seconds_are_spread_over_each_minute(load):
    moments = (MIDNIGHT + datetime.timedelta(seconds=30 + 10 * n) for n in range(20))
    with pytest.warns(LogWarning, match="no seconds"):
        log = load(log_of(moment.strftime("%d/%m/%Y %H:%M") for moment in moments))
    assert_allclose(log.time_s, range(0, 200, 10))


@pytest.mark.parametrize(("header", "cells"), [("h", [500, 600, 700]), ("Wait (s)", [600, 300, 900, 450])])
def test_a_column_of_a_table_is_not_taken_for_a_clock(load, header, cells):
    assert load(log_of(cells, header)).time_s is None


def test_a_traces_own_time_is_found_in_any_column(load):
    text = "Index;Signal;Plot 2: Time;T1\n" + "".join(f"{n};7;{n / 4};24.5\n" for n in range(60))
    assert load(text).time_s[-1] == 59 / 4


def test_a_settling_time_in_a_table_of_points_is_not_a_clock(load):
    assert load("Q;Settling time;T1\n5;300;24.5\n10;420;30.5\n15;500;36.5\n").time_s is None


def test_a_nameless_time_may_repeat_because_it_is_rounded(load):
    with pytest.warns(LogWarning, match="taken for the time"):
        log = load("".join(f"{n * 0.4:.0f};24.5\n" for n in range(601)), evaporator="column 2")
    assert log.time_s[-1] == 240


def test_times_that_cannot_be_read_are_not_passed_over_in_silence(load):
    with pytest.warns(LogWarning, match="--period"):
        assert load(log_of(["noon", "dusk"])).time_s is None


def test_a_clock_that_is_set_back_runs_on(load):
    with pytest.warns(LogWarning, match="jumps back 1 time"):
        log = load(log_of(f"2023-10-29 02:{at}" for at in ("59:57", "59:58", "59:59", "00:00", "00:01")))
    assert_allclose(log.time_s, range(5))


def test_day_and_month_that_could_be_either_way_are_settled_by_an_option(load):
    text = log_of(["01/02/2023 10:00:00", "01/05/2023 10:00:00"])
    with pytest.raises(InputError, match="--date-order"):
        load(text)
    assert load(text, {"date_order": "mdy"}).time_s[-1] == 3 * 86400
    assert load(text, {"date_order": "dmy"}).time_s[-1] == 89 * 86400


def test_a_period_stands_in_for_a_missing_time_column(load):
    assert load("T1\n24.5\n25.5\n").time_s is None
    assert_allclose(load("T1\n24.5\n25.5\n", period=2.5).time_s, [0, 2.5])
    with pytest.raises(InputError, match="--period"):
        load("T1\n24.5\n", period=0)


def test_a_column_of_whole_days_is_not_a_clock(load):
    assert load(log_of([45000, 45001], "Date")).time_s is None


def test_a_table_of_points_can_have_a_time_column(load):
    log = load(log_of([100, 200]), time="none")
    assert (log.time_s, log.labels) == (None, {"Time": [100, 200]})
