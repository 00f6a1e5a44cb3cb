import pytest

from wickwatch.host.web.pace import Speedometer, time_left_s


def test_the_estimate_begins_as_the_plans_and_comes_to_follow_the_run():
    assert time_left_s(0, 0, planned_s=3600) == pytest.approx(3600)
    assert time_left_s(0.8, 8000, planned_s=3600) == pytest.approx(2000, rel=0.1)
    assert time_left_s(1, 10_000, planned_s=3600) == 0


def test_a_real_board_runs_at_speed_one_however_unevenly_it_is_heard():
    meter = Speedometer()
    assert {meter.update(second + 0.55 * (second % 2), second) for second in range(60)} == {1}


def test_an_emulated_boards_speed_is_followed_as_it_changes_and_across_a_reboot():
    meter = Speedometer()
    assert [meter.update(second, 400 * second) for second in range(30)][-1] == 400
    assert [meter.update(30 + second, 12_000 + 100 * second) for second in range(30)][-1] == 100
    assert [meter.update(60 + second, 50 * second) for second in range(3)] == [1, 50, 50]


def test_a_speed_from_before_anybody_was_watching_is_forgotten():
    meter = Speedometer()
    meter.update(0, 0)
    assert [meter.update(200 + second, 9000 + second) for second in range(3)] == [1, 1, 1]
