import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from wickwatch.host.errors import InputError
from wickwatch.host.logs.alignment import NONE, SILENCE_PERIODS, readings_at, usual_period_s
from wickwatch.host.notes import LogWarning

START = datetime.datetime(2024, 4, 3, 23, 59, 50, tzinfo=datetime.UTC)
NAN = np.nan
pytestmark = pytest.mark.filterwarnings("ignore::wickwatch.host.notes.LogWarning")


def stamped(header, spell, rows):
    moments = [(START + datetime.timedelta(seconds=s), cell) for s, cell in rows]
    lines = (f"{spell(at) if callable(spell) else at.strftime(spell)};{cell}\n" for at, cell in moments)
    return header + "\n" + "".join(lines)


TEMPS = stamped("Time;T1", "%Y-%m-%d %H:%M:%S", [(s, 40.5) for s in range(0, 24, 4)])
SUPPLY = [(s, 5 if s < 10 else 8) for s in range(3, 18, 2)]
JOINED_W = [NAN, 5, 5, 8, 8, NAN]


@pytest.fixture
def join(load, log_file):
    def read(log, *others, offset=None, **columns):
        files = [log_file(text, name=f"supply{n or ''}.csv") for n, text in enumerate(others)]
        return load(log, {"join": files, "join_offset": offset}, **{"power": "Q"} | columns)

    return read


@pytest.mark.parametrize(
    "spell",
    [
        "%d.%m.%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%H:%M:%S",
        lambda at: at.astimezone(datetime.timezone(datetime.timedelta(hours=2))).isoformat(),
        lambda at: f"{at.astimezone(datetime.timezone(datetime.timedelta(hours=2))):%Y-%m-%d %H:%M:%S %Z}",
        lambda at: f"{at + datetime.timedelta(hours=1):%Y-%m-%d %H:%M:%S} GMT+1",
        lambda at: f"{at - datetime.timedelta(hours=3.5):%Y-%m-%d %H:%M:%S} UTC-3:30",
        lambda at: at.timestamp() * 1000,
        lambda at: at.timestamp() + 2_082_844_800,
        lambda at: at.timestamp() / 86_400 + 25_569,
    ],
)
def test_clocks_of_any_kind_are_joined_through_midnight(join, spell):
    with pytest.warns(LogWarning, match="overlap is 12 s of the log's 20 s"):
        assert_allclose(join(TEMPS, stamped("Time;Q", spell, SUPPLY)).power_w, JOINED_W)


def test_files_are_joined_by_their_dates_and_not_by_their_own_counts(join):
    log = stamped("Date;Time (s);T1", "%Y-%m-%d %H:%M:%S", [(s, f"{s};40.5") for s in range(0, 24, 4)])
    supply = stamped("Date;Time (s);Q", "%Y-%m-%d %H:%M:%S", [(s, f"{s - 3};{w}") for s, w in SUPPLY])
    assert_allclose(join(log, supply).power_w, JOINED_W)


def test_no_value_is_carried_across_a_gap(join):
    log = "t,T1\n" + "".join(f"{s},40.5\n" for s in range(60))
    supply = "t,Q\n" + "".join(f"{s},5\n" for s in range(0, 61, 2) if not 20 < s < 40)
    assert np.flatnonzero(np.isnan(join(log, supply).power_w)).tolist() == list(range(21, 40))


def test_two_readings_alone_have_no_usual_period_to_stand_for(join):
    log = "t,T1\n" + "".join(f"{s},40.5\n" for s in range(60))
    assert np.flatnonzero(np.isfinite(join(log, "t,Q\n0,5\n86400,8\n").power_w)).tolist() == [0]


def test_a_clock_that_is_off_is_named_with_the_offset_that_mends_it(join):
    late = stamped("Time;Q", "%Y-%m-%d %H:%M:%S", [(s + 3600, w) for s, w in SUPPLY])
    with pytest.raises(InputError, match="--join-offset -3603 "):
        join(TEMPS, late)
    assert_allclose(join(TEMPS, late, offset=[-3600]).power_w, JOINED_W)


def test_a_count_of_seconds_is_joined_to_dates_only_by_an_offset(join):
    supply = "Time;Q\n" + "".join(f"{s + 100};{w}\n" for s, w in SUPPLY)
    with pytest.raises(InputError, match="--join-offset"):
        join(TEMPS, supply)
    assert_allclose(join(TEMPS, supply, offset=[3]).power_w, JOINED_W)


def test_several_files_may_share_a_name_and_join_a_log_that_has_only_a_period(join):
    volts, amps = (f"Time,Reading ({unit})\n0,{x}\n2,{x}\n" for unit, x in (("V", 10), ("mA", 500)))
    log = join("T1\n40.5\n41.5\n", volts, amps, power="Reading*supply1.Reading", period=2)
    assert_allclose(log.power_w, [5, 5])


TIMES = st.lists(st.integers(0, 300), min_size=1, max_size=30).map(lambda s: np.sort(np.array(s, float)))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(TIMES, TIMES)
def test_a_row_gets_only_a_reading_that_is_near_it(rows_s, readings_s):
    index = readings_at(rows_s, readings_s)
    reach_s = SILENCE_PERIODS * usual_period_s(readings_s) or usual_period_s(rows_s) / 2
    assert np.all(np.abs(rows_s - readings_s[index])[index != NONE] <= reach_s)
    assert np.all(index[np.isin(rows_s, readings_s)] != NONE)


@pytest.mark.parametrize("zone", ["+01:00", " UTC+01:00", " GMT+1"])
def test_two_files_that_both_state_a_zone_are_not_said_to_lack_one(join, zone):
    log = stamped("Time;T1", "%Y-%m-%d %H:%M:%SZ", [(s, 40.5) for s in range(0, 24, 4)])
    supply = stamped("Time;Q", "%Y-%m-%d %H:%M:%S" + zone, [(s + 3600, w) for s, w in SUPPLY])
    with pytest.warns(LogWarning) as notes:
        assert_allclose(join(log, supply).power_w, JOINED_W)
    assert not any("time zone" in str(each.message) for each in notes)


def heated(steps, ahead_s):
    """Temperatures on a local clock, and a supply in Unix time that was started 20 minutes before them."""
    seconds = np.arange(-1200, 9000, 10)
    changes_w = np.diff([0, *steps.values()])
    since_s = seconds[:, None] - np.array(list(steps))
    rise_k = -np.expm1(-since_s.clip(0) / 400) @ changes_w / 2
    temps_c = np.round(20 + rise_k + np.random.default_rng(1).normal(0, 0.05, len(seconds)), 1)
    watts = (since_s >= 0) @ changes_w
    log = stamped(
        "Time;T1", "%Y-%m-%d %H:%M:%S", zip((seconds[120:] + ahead_s).tolist(), temps_c[120:], strict=True)
    )
    supply = stamped("Time;Q", datetime.datetime.timestamp, zip(seconds.tolist(), watts, strict=True))
    return log, supply, watts[120:]


@pytest.mark.parametrize("ahead_s", [0, 3600, -5 * 3600, 20_700])
def test_the_powers_steps_show_the_zone_of_a_clock_that_states_none(join, ahead_s):
    log, supply, watts = heated({60: 10, 1860: 20, 3660: 30, 5460: 0}, ahead_s)
    assert_allclose(join(log, supply).power_w, watts)


@pytest.mark.parametrize("steps", [{600: 10}, {0: 10, 1800: 20}, {-600: 10, 1200: 20, 3000: 30}])
def test_the_zone_is_asked_for_where_the_steps_do_not_show_it(join, steps):
    log, supply, watts = heated(steps, 3600)
    with pytest.raises(InputError, match=r"time zone.*\nGive --join-offset"):
        join(log, supply)
    assert_allclose(join(log, supply, offset=[3600]).power_w, watts)


def test_a_blank_time_stamp_does_not_shift_a_joined_files_rows(join):
    log = "t,T1\n" + "".join(f"{s},40.5\n" for s in range(6))
    supply = "t,Q\n" + "".join(f"{'' if s == 2 else s},{s + 10}\n" for s in range(6))
    assert_allclose(join(log, supply).power_w, range(10, 16))
