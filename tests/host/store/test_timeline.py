"""Times across reboots of the board, steps in the host's calendar, and reboots of the host."""

import pytest

from tests.host.store.feed import Feed, recording, stored_run
from wickwatch.host.store.clock import Instant

DATE = 1_800_000_000


def at(steady_s, step_s=0, clock="first"):
    return Instant(clock, steady_s, DATE + steady_s + step_s)


def tick(feed, *instants):
    for instant in instants:
        feed.sample()
        feed.commit(heard_at=instant)


def times(feed):
    return recording(feed.data).time_s.tolist()


@pytest.fixture
def feed(tmp_path):
    """A board that has been heard for two seconds."""
    feed = Feed(tmp_path)
    tick(feed, at(101), at(102))
    return feed


@pytest.mark.parametrize("step_s", [-3600, 3600])
def test_a_step_in_the_calendar_moves_no_sample(feed, step_s):
    tick(feed, at(103, step_s))
    feed.reboot()
    tick(feed, at(164, 2 * step_s), at(165, 2 * step_s))
    assert times(feed) == [0, 1, 2, 63, 64]


def test_a_power_cut_lasts_as_long_as_the_host_saw_it_last(feed):
    feed.reboot()
    feed.event("gap", after_boot=1)
    tick(feed, at(402))
    (gap,) = recording(feed.data).events
    assert (gap["length_s"], gap["length_estimated"]) == (300, False)


def test_a_sample_that_was_held_up_does_not_shift_its_boot(feed):
    feed.reboot()
    tick(feed, at(209), at(209.01), at(202 + 8.5))
    feed.ms += 5000
    tick(feed, at(210.6))
    assert times(feed)[2] == pytest.approx(202.6 - 101)


def test_a_backlog_that_arrives_after_the_next_boot_keeps_its_times(feed):
    feed.samples(3)
    backlog = feed.take()
    feed.reboot()
    tick(feed, at(501))
    feed.commit(backlog)
    assert times(feed) == [0, 1, 2, 3, 4, 400]


def test_the_calendar_bridges_a_reboot_of_the_host(feed):
    feed.reboot()
    tick(feed, Instant("second", 30, DATE + 701))
    assert times(feed) == [0, 1, 600]


def test_a_host_that_learns_the_date_after_a_power_cut_mends_the_gap(feed):
    feed.reboot()
    tick(feed, Instant("second", 30, DATE + 50))
    feed.ms += 119_000
    tick(feed, Instant("second", 150, DATE + 7321))
    assert times(feed) == [0, 1, 7100, 7220]


def test_a_boot_that_was_never_heard_follows_on_and_its_gap_is_marked_as_estimated(feed):
    feed.reboot()
    feed.event("gap", after_boot=1)
    feed.samples(2)
    feed.commit()
    assert times(feed) == [0, 1, 2.001, 3.001]
    assert recording(feed.data).events[0]["length_estimated"]


def test_time_never_runs_back_for_a_board_that_outruns_the_host(feed):
    feed.ms += 5_000_000
    tick(feed, at(103))
    feed.reboot()
    tick(feed, at(104))
    assert times(feed) == [0, 1, 5002, 5003.001]


def test_a_wiped_board_with_a_lower_boot_number_comes_later(tmp_path):
    for boot, steady_s in ((900_000, 1), (7, 61)):
        tick(Feed(tmp_path, boot=boot), at(steady_s))
    found = recording(tmp_path)
    assert (found.labels["boot"], found.time_s.tolist()) == ([900_000, 7], [0, 60])


def test_a_run_that_another_host_started_is_dated_by_its_live_samples(feed):
    assert stored_run(feed.data).started_unix == DATE + 101
