import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wickwatch.shared.limits import Criteria, SteadyPoint
from wickwatch.shared.limits.criteria import MAX_POINTS


def verdicts(curve, u95_k=0.02, **plan):
    criteria, found = Criteria(plan), []
    for power_w, delta_t_k in curve:
        point = SteadyPoint(power_w, delta_t_k, u95_k)
        found.append(criteria.passed(point))
        if not found[-1]:
            criteria.accept(point)
    assert len(criteria.healthy) <= MAX_POINTS
    return found


def test_a_resistance_that_creeps_up_does_not_drag_the_trend_with_it():
    curve = [(power_w, power_w * 0.2 * (1 + max(0, power_w - 50) / 100)) for power_w in range(10, 100)]
    assert curve[verdicts(curve).index("resistance")][0] == pytest.approx(76, abs=1)


def test_the_plan_sets_the_share_or_turns_it_off():
    curve = [(10, 5), (20, 10), (30, 21)]
    assert [verdicts(curve, resistance_rise_pct=pct)[-1] for pct in (25, 50, 0)] == ["resistance", "", ""]


def test_a_rise_within_its_uncertainty_is_no_limit():
    curve = [(10, 2), (20, 4), (30, 8)]
    assert [verdicts(curve, u95_k)[-1] for u95_k in (0.1, 1.0)] == ["resistance", ""]


def test_only_a_gross_rise_over_a_lone_point_is_a_limit():
    assert [verdicts([(50, 10), (100, delta_t_k)])[-1] for delta_t_k in (28, 40)] == ["", "resistance"]


def test_the_largest_temperature_difference_applies_from_the_first_point():
    assert verdicts([(10, 3), (5, 1.5)], max_delta_t_k=2.5) == ["delta_t", ""]


@settings(derandomize=True, max_examples=200)
@given(
    r_k_per_w=st.floats(0.01, 5),
    offset_k=st.floats(-2.4, 2.4),
    step_w=st.floats(1, 50),
    falling=st.floats(0, 0.3),
)
def test_no_sensor_offset_makes_a_healthy_pipe_seem_dry(r_k_per_w, offset_k, step_w, falling):
    curve = [(n * step_w, n * step_w * r_k_per_w * n**-falling + offset_k) for n in range(1, 25)]
    assert not any(verdicts(curve))
