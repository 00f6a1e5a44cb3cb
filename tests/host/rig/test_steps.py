"""What a plan of steps means, what is refused, and what `check` says of it."""

import json

import pytest
from pytest import approx

from tests.rigs import small_rig
from wickwatch.host.errors import InputError
from wickwatch.host.provisioning.board_plan import board_plan
from wickwatch.host.rig.checks import findings
from wickwatch.host.rig.loading import parse_rig_text, parse_stored_rig
from wickwatch.host.rig.plan import MAX_LISTED_STEPS
from wickwatch.host.rig.preview import preview
from wickwatch.host.rig.starter import starter
from wickwatch.shared.protocol import MAX_MESSAGE_BYTES

ON, OFF = {"power_w": 15, "for_s": 300}, {"power_w": 0, "for_s": 120}


def stepping(*steps, **plan):
    return small_rig(plan={"steps": list(steps), "angles_deg": [], "powers_w": None, **plan})


def planned(key, *steps, **plan):
    return [step.get(key) for step in board_plan(stepping(*steps, **plan))["steps"]]


@pytest.mark.parametrize(
    ("step", "told"),
    [
        ({"power_w": 5}, r"steps\[2\]: it has no end; give one of"),
        (ON | {"until": "steady"}, "it has for_s and until; give one"),
        ({"for_s": 60}, "it has no power"),
        (ON | {"power_w": 31}, r"steps\[2\] asks for 31 W, above max_power_w"),
        (ON | {"for_s": 1}, r"steps\[2\].for_s cannot be 1"),
        (OFF | {"point_every_s": 60}, "point_every_s is for a step with for_s and a power"),
        ({"power_w": 5, "until_c": 130}, "until_c asks for 130 °C, which is not below max_temp_c"),
        ({"power_w": 5, "for": 60}, "Did you mean for_s?"),
        ({"sweep": True, "for_s": 60}, "a sweep chooses its own powers"),
        ({"sweep": True}, "there are no powers to run"),
    ],
)
def test_a_step_that_cannot_be_run_is_refused_with_its_cure(step, told):
    with pytest.raises(InputError, match=told):
        stepping(ON, step)


def test_cycles_without_steps_are_refused():
    with pytest.raises(InputError, match="cycles is for a plan of steps"):
        small_rig(plan={"cycles": 5})


def test_a_step_keeps_the_angle_before_it_so_that_all_cycles_are_alike():
    steps = ON, ON | {"angle_deg": -10}, OFF
    assert planned("angle_deg", *steps) == [None, -10, -10]
    with pytest.raises(InputError, match=r"steps\[1\] would keep the angle_deg of step 2"):
        stepping(*steps, cycles=2)
    assert planned("angle_deg", *steps, cycles=2, angles_deg=[45]) == [45, -10, -10]


def test_a_long_heated_step_gives_a_point_each_hour_unless_it_states_its_interval():
    day = {"for_s": 86_400}
    steps = ON, ON | day, ON | day | {"point_every_s": 600}, OFF | day
    assert planned("point_every_s", *steps) == [None, 3600, 600, None]
    assert preview(stepping(*steps)).points == 1 + 24 + 144


def test_a_sweep_runs_the_plans_angles_unless_it_has_its_own():
    steps = ON | {"angle_deg": 5}, {"sweep": True}, {"sweep": True, "angle_deg": -10}
    _, listed, own = planned("sweep", *steps, angles_deg=[45, 0], powers_w=[5])
    assert (listed["angles_deg"], own["angles_deg"]) == ([45, 0], [-10])


def test_a_temperature_is_approached_as_the_power_or_else_the_bath_has_moved():
    by_power = [{"power_w": w, "until_c": c} for w, c in ((20, 60), (20, 70), (5, 40), (5, 35), (0, 25))]
    assert planned("rises", *by_power, cycles=2) == [True, True, False, False, False]
    by_bath = [{"power_w": 0, "vapour_c": c, "until_c": c} for c in (80, 10)]
    assert planned("rises", *by_bath, cycles=2) == [True, False]


def test_a_million_cycles_have_their_length_their_energy_a_thousand_points_and_a_warning():
    rig = stepping(ON, OFF, cycles=1_000_000)
    found = preview(rig)
    assert (found.duration_s, found.energy_kwh, found.points) == approx((420e6, 1250, 1001))
    assert found.disk_bytes == approx(420e6 * 11 * 7.6, rel=0.05)  # As the disk's benchmark has measured.
    assert [finding.key for finding in findings(rig)] == ["limits.max_run_h"]
    assert parse_stored_rig(rig.model_dump(mode="json")).plan == rig.plan


def test_a_full_list_of_steps_fits_in_a_message():
    step = {
        "power_w": 12.3456789,
        "for_s": 10**9,
        "point_every_s": 10**8,
        "angle_deg": -12.345,
        "vapour_c": 45.5,
    }
    plan = board_plan(stepping(*[step] * MAX_LISTED_STEPS, cycles=1_000_000))
    assert len(json.dumps(plan, separators=(",", ":"))) < MAX_MESSAGE_BYTES - 500


@pytest.mark.parametrize("model", ["pico-w", "pico2-w", "esp32", "esp32-s3"])
@pytest.mark.parametrize("plan", ["life", "cycling", "start-up"])
def test_each_starter_passes_without_a_warning(plan, model):
    rig = parse_rig_text(starter("rig", model, plan), plan)
    assert rig.plan.steps and findings(rig) == []
