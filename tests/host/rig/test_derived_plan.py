"""Plans whose angles and powers follow from lifts, or from the specification."""

import pytest

from tests.rigs import SMALL, small_rig
from wickwatch.host.errors import InputError
from wickwatch.host.provisioning.board_plan import board_plan
from wickwatch.host.rig import parse_rig
from wickwatch.host.rig.loading import parse_stored_rig
from wickwatch.host.rig.preview import preview
from wickwatch.host.service.orders import check_order

SPECIFICATION = {"min_q_max_w": 16, "max_r_k_per_w": 1.2, "power_w": 9, "angle_deg": -10}


def specified(**changes):
    plan = {"specification_only": True, "max_temp_c": 130, "resistance_rise_pct": 0}
    return parse_rig(SMALL | {"plan": plan, "specification": SPECIFICATION} | changes)


def test_a_specification_becomes_powers_that_clear_its_limit():
    rig = specified(heat_loss={"conductance_w_per_k": 0, "conductance_w_per_k_u95": 0})
    *lower_w, below_w, above_w = rig.plan.powers_w
    assert (rig.plan.angles_deg, lower_w) == ([-10], [4, 9, 12])
    assert 15.9 < below_w * 1.027 < 16 < above_w * 0.973 < 16.1
    assert parse_rig(rig.model_dump(mode="json")) == rig
    assert board_plan(rig)["narrows_above_w"] == below_w
    assert "specification alone" in preview(rig).lines[0]


def test_a_specifications_powers_make_up_for_the_heat_loss():
    loss = {"conductance_w_per_k": 0.1, "conductance_w_per_k_u95": 0.01}
    *_, below_w, above_w = specified(heat_loss=loss, coolant={"temperature_c": 62}).plan.powers_w
    # The block is at least 40 K above the room, and with a dry joint and the R that is allowed some 80 K.
    assert (below_w, above_w) == (pytest.approx(19, abs=0.3), pytest.approx(26, abs=1))


def test_a_stored_run_keeps_the_powers_that_it_ran():
    stored = specified().model_dump(mode="json")
    stored["plan"]["powers_w"] = [4, 9, 15.5, 16.5]
    assert parse_stored_rig(stored).plan.powers_w == [4, 9, 15.5, 16.5]


def test_a_lift_of_the_evaporator_is_an_adverse_angle():
    rig = small_rig(plan={"lifts_mm": [0, 1, 75, -150]})
    assert rig.plan.angles_deg == pytest.approx([0, -0.382, -30, 90], abs=1e-3)
    assert parse_rig(rig.model_dump(mode="json")) == rig


@pytest.mark.parametrize("rig", [specified(), small_rig(plan={"lifts_mm": [0, 1]})])
def test_angles_given_at_the_start_replace_derived_ones(rig):
    assert check_order(rig, "start", None, {"angles_deg": [45]}).plan.angles_deg == [45]
    assert check_order(rig, "start", None, {"angles_deg": rig.plan.angles_deg}) == rig


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"plan": {"specification_only": True}}, r"needs a \[specification\]"),
        ({"plan": {"specification_only": True}, "specification": {"min_q_max_w": 40}}, "needs 41.3. W"),
        ({"plan": {"lifts_mm": [151]}}, "length, 150 mm"),
        ({"plan": {"lifts_mm": ["2 mm"]}}, r"lifts_mm\[1\]"),
        ({"plan": {"vapour_c": [40, 130]}}, "not below max_temp_c"),
        ({"plan": {"vapour_sensor": "A11"}}, "did you mean 'A1'"),
        (
            {"plan": {"vapour_sensor": "A1"}, "cooler": {"pin": 14, "sensor": "C1", "setpoint_c": 9}},
            "holds 'C1'",
        ),
    ],
)
def test_a_plan_that_cannot_be_run_is_refused_with_its_cause(changes, said):
    with pytest.raises(InputError, match=said):
        small_rig(**changes)
