import pytest

from benchmarks.closed_loop.campaign import run
from benchmarks.closed_loop.cases import make_case

HARD_SEEDS = {
    13: "geysers early after a cool-down",
    63: "dries out at once in a large step",
    79: "is cool before its wick has filled",
    141: "is tried just past its limit",
}


@pytest.mark.parametrize("seed", HARD_SEEDS, ids=HARD_SEEDS.values())
def test_a_hard_plants_limit_is_bracketed_and_each_alarm_is_true_and_in_time(seed):
    campaign = run(make_case(seed))
    alarms = [step for step in campaign.steps if step.alarm_at is not None]
    assert campaign.brackets_the_limit
    assert alarms
    for step in alarms:
        assert step.dried_at
        assert step.rise_k[step.alarm_at - step.dried_at] < 25
