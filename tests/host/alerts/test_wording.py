import time
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.synthetic_board import synthetic_rig
from tests.benches import small_bench
from tests.rigs import small_rig
from wickwatch.host.alerts.alert import digest
from wickwatch.host.alerts.wording import (
    ACTIVITIES,
    HEADLINES,
    back_alert,
    event_alert,
    silent_alert,
    stuck_alert,
)
from wickwatch.host.service.heater_state import heater_of
from wickwatch.shared.protocol import STATES

RIG = synthetic_rig("Bench 2")


def alert_for(event, age_s=0, **fields):
    return event_alert(
        RIG, {"event": event, "angle_deg": -45, "power_w": 61.94, "heater_on": False} | fields, age_s
    )


def test_a_dryout_says_what_where_and_how_the_heater_stands():
    assert alert_for("dryout", sensor=1, measured_c=81.26, expected_c=70).text == (
        "Dry-out on Bench 2 at -45° and 61.9 W. T2 read 81.3 °C where 70.0 °C was expected. "
        "The board had switched the heater off."
    )


@pytest.mark.parametrize("event", ["dryout", "trip", "operator", "finished", "stopped"])
@pytest.mark.parametrize(
    ("heater_on", "words"), [(False, "heater off"), (True, "still on"), (None, "not known to be off")]
)
def test_every_alert_names_the_rig_angle_power_and_heater(event, heater_on, words):
    text = alert_for(event, heater_on=heater_on).text
    assert "on Bench 2 at -45° and 61.9 W" in text
    assert words in text


@pytest.mark.parametrize("event", ["boot", "step", "steady", "point", "resumed", "from_a_later_release"])
def test_routine_events_raise_nothing(event):
    assert alert_for(event) is None


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        (
            {"cause": "power", "automatic": True},
            "lost power and restarted. It is resuming the run by itself.",
        ),
        ({"cause": "other", "automatic": False}, "was reset and restarted. The run will not go on until you"),
        ({}, "restarted. Unless the run resumes by itself"),
    ],
)
def test_an_interruption_gives_its_cause_and_what_comes_next_but_no_power(fields, said):
    alert = alert_for("interrupted", angle_deg=None, power_w=0.0, **fields)
    assert alert.text.startswith(f"Run interrupted on Bench 2. The board {said}")
    assert (alert.power_w, alert.heater) == (None, "off")


def test_dryout_is_not_called_near_once_the_heater_has_been_cut():
    assert alert_for("onset", heater_on=False) is None
    assert all("-45° and 61.9 W" in alert_for("onset", heater_on=on).text for on in (True, None))


def test_a_boards_state_is_told_in_words():
    assert set(ACTIVITIES) == set(STATES)
    assert "it was waiting for a step to settle." in silent_alert(RIG, {"state": "settle"}).text


def test_a_stuck_heaters_alert_ends_with_what_to_do():
    text = stuck_alert(RIG, {"power_w": 52}).text
    assert "The heater is still on" in text and text.endswith("Cut the supply by hand now.")


def test_a_trip_for_a_stuck_switch_does_not_claim_that_the_heater_is_off():
    assert alert_for("trip", reason="coolant").heater == "off"
    assert alert_for("trip", reason="heater_stuck").heater == "unknown"


def test_only_a_rig_with_a_power_monitor_says_that_the_heater_was_measured_to_be_off():
    sample = {"state": "idle", "power_w": 0.0, "status": {"heater_on": False}}
    unmonitored = small_rig(heater={"monitor": None})
    assert back_alert(small_rig(), sample).text.endswith("The heater was measured to be off.")
    assert back_alert(unmonitored, sample).text.endswith("The board had switched the heater off.")


def test_measured_power_outweighs_the_boards_word():
    assert heater_of(RIG, {"power_w": 0.01, "status": {"heater_on": False}}) == "off"
    assert heater_of(RIG, {"power_w": 200, "status": {"heater_on": False}}) == "on"


def test_only_a_late_alert_says_its_age():
    assert "ago" not in alert_for("dryout", age_s=5).text
    assert "That was 2 h 5 min ago" in alert_for("dryout", age_s=7500).text


def test_a_digest_keeps_the_gravest_and_the_newest_and_counts_the_rest():
    kinds = ["trip", *["dryout"] * 30, "finished"]
    alerts = [replace(alert_for(kind), id=n, happened_unix=time.time() + n) for n, kind in enumerate(kinds)]
    summary = digest(alerts)
    lines = summary.message.split("\n\n")
    assert (summary.severity, summary.title) == ("critical", "Wickwatch: 32 delayed alerts")
    assert lines[0].startswith("Trip") and lines[-2].startswith("Run finished")
    assert lines[-1] == "24 more are on the live page: 24 dryout."


anything = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text("a<°\n\x1b\x00\u202e")
    | st.lists(st.integers(), max_size=2)
)
field_names = st.sampled_from(
    ["angle_deg", "power_w", "heater_on", "sensor", "reason", "detail", "measured_c", "cause", "automatic"]
)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.sampled_from(sorted(HEADLINES)), st.dictionaries(field_names, anything))
def test_whatever_an_event_holds_its_alert_is_one_printable_line(event, fields):
    alert = alert_for(event, **fields)
    assert alert is None or alert.text.isprintable()


@pytest.mark.parametrize("criterion", ["runaway", "resistance", "delta_t"])
def test_a_dryout_names_its_criterion_and_says_if_it_is_tentative(criterion):
    assert f"Criterion: {criterion}." in alert_for("dryout", criterion=criterion).text
    assert "once more" in alert_for("dryout", criterion=criterion, tentative=True).text


def test_the_operator_is_told_the_lift_or_the_bath_temperature():
    rig = small_rig(plan={"lifts_mm": [2, 4], "vapour_c": [-5], "vapour_sensor": "A1"})
    event = {"event": "operator", "angle_deg": rig.plan.angles_deg[1]}
    assert "end 4 mm above" in event_alert(rig, event, 0).text
    assert "hold A1 at -5 °C" in event_alert(rig, event | {"set_vapour_c": -5}, 0).text


def test_a_sensor_that_has_come_off_is_named_with_its_figures():
    text = alert_for("sensor_left_out", test="answer", sensor=1, measured_c=21.4, expected_c=11.7).text
    assert "T2 read 21.4 °C where the heat balance gives 11.7 °C. It is left out of the results." in text


def test_no_alert_for_a_rig_on_instruments_speaks_of_a_board():
    rig, fields = small_bench(), {"heater_on": False, "automatic": True, "cause": "power"}
    alerts = [event_alert(rig, {"event": name} | fields, 0) for name in ("dryout", "interrupted", "resumed")]
    alerts += [silent_alert(rig, None), stuck_alert(rig, {})]
    assert [alert.text for alert in alerts if "board" in alert.text.lower()] == []
