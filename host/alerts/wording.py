"""What each alert says: what happened, on which rig, at what angle and power, and how the heater stands."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from wickwatch.host.alerts.alert import Alert, Severity
from wickwatch.host.measurements.reasons import is_retried, number, why
from wickwatch.host.measurements.recording import Row
from wickwatch.host.report.status import restart_text
from wickwatch.host.report.step_endings import early_end, place_text
from wickwatch.host.report.wording import counted, duration_text
from wickwatch.host.rig import Rig
from wickwatch.host.service.heater_state import Heater, heater_of
from wickwatch.host.store import Run

MAX_DETAIL_CHARS = 200
MAX_TRENDS = 4
DOUBTFUL_TRIPS = ("heater_stuck", "relay_stuck", "over_power", "instrument")
"""After these a switch may have failed closed, or a supply be deaf, so switching off proves nothing."""

HEADLINES: dict[str, tuple[Severity, str]] = {
    "onset": ("warning", "Dry-out is near"),
    "dryout": ("warning", "Dry-out"),
    "trip": ("critical", "Trip"),
    "heater_cut": ("info", "Heater power has stopped"),
    "operator": ("warning", "Operator needed"),
    "finished": ("info", "Run finished"),
    "ended_early": ("warning", "Run ended early"),
    "stopped": ("info", "Run stopped"),
    "interrupted": ("critical", "Run interrupted"),
    "resumed": ("info", "Run resumed"),
    "sensor_failed": ("warning", "Sensor failed"),
    "sensor_left_out": ("warning", "Sensor off the pipe"),
    "power_suspect": ("warning", "Power reading in doubt"),
    "all_well": ("info", "All is well"),
    "still_running": ("info", "Still running"),
    "silent": ("critical", "{Controller} silent"),
    "back": ("info", "{Controller} back"),
    "heater_stuck": ("critical", "Heater will not switch off"),
    "heater_released": ("info", "Stray heater power has ended"),
}
HEATER_SENTENCES: dict[Heater, str] = {
    "off": "The {controller} had switched the heater off.",
    "on": "The heater was still on.",
    "unknown": "The heater is not known to be off.",
}
SAY_HOW_THE_HEATER_STANDS = ("heater_stuck", "all_well", "still_running")
"""In their own words, so they need none of those sentences."""
MEASURED_OFF = "The heater was measured to be off."
ACTIVITIES = {
    "idle": "idle",
    "selftest": "testing its sensors and heater",
    "coolant": "checking the coolant",
    "tilt": "waiting for the pipe to be tilted",
    "bath": "waiting for the bath",
    "settle": "waiting for a step to settle",
    "record": "recording a point",
    "heat": "heating the pipe",
    "cooldown": "letting the pipe cool",
    "hold": "holding a set power",
    "interrupted": "waiting for its run to be resumed",
    "tripped": "tripped",
}


def event_alert(rig: Rig, event: Row, age_s: float, trips: int = 0) -> Alert | None:
    """The alert for one of the board's events, if it calls for one. `trips` is the count in its run."""
    if event.get("event") in ("interrupted", "resumed"):
        # The board has only just restarted, so this is not the power at which the run was cut.
        event = event | {"power_w": None}
    if event.get("event") == "power_checked" and event.get("heater") == "off":
        advice = f"Check the heater, {_switches(rig)} before you clear the trip."
        return _rig_alert("heater_cut", rig, event, advice, "off", age_s)
    detail = _event_detail(rig, event, trips)
    if detail is None:
        return None
    heater_on = event.get("heater_on")
    heater: Heater = "off" if heater_on is False else "on" if heater_on is True else "unknown"
    if heater == "off" and event.get("reason") in DOUBTFUL_TRIPS:
        heater = "unknown"
    # An event is sent as the switches are set, before the power can show what came of that.
    kind = "ended_early" if early_end(event, rig.plan) else event["event"]
    return _rig_alert(kind, rig, event, detail, heater, age_s, sampled=False)


def silent_alert(rig: Rig, last_sample: Row | None) -> Alert:
    if last_sample is None:
        detail = "It was in a run, and has not been heard since the host started."
    else:
        detail = f"When last heard, it was {_activity(last_sample)}."
    if rig.on_instruments:
        detail += " The process that runs the test has ended or hangs. See that the supply's output is off."
    else:
        detail += " A board that has only lost its link goes on with the test. Check its power and network."
    return _rig_alert("silent", rig, last_sample or {}, detail, "unknown")


def back_alert(rig: Rig, sample: Row) -> Alert:
    detail = f"It is {_activity(sample)}."
    return _rig_alert("back", rig, sample, detail, heater_of(rig, sample))


def stuck_alert(rig: Rig, sample: Row) -> Alert:
    done = "the supply was told to switch off" if rig.on_instruments else "the board has opened both switches"
    detail = f"The heater is still on, although {done}. Cut the supply by hand now."
    return _rig_alert("heater_stuck", rig, sample, detail, "on")


def released_alert(rig: Rig, sample: Row) -> Alert:
    detail = f"Check {_switches(rig)} before the next run."
    return _rig_alert("heater_released", rig, sample, detail, heater_of(rig, sample))


def daily_alert(run: Run, sample: Row, trends: Sequence[Row], incidents: int) -> Alert:
    """It says that all is well only if nothing drifts, nothing has gone wrong, and nobody is waited for."""
    status, drifting = sample["status"], [row for row in trends if row["drifts"]]
    done = "" if (share := number(status.get("progress"))) is None else f", {100 * share:.0f} % of the way"
    place = f"After {duration_text(run.duration_s)} it is in {place_text(status, run.rig.plan)}{done}"
    sentences = [f"{place}, and is {_activity(sample)}."]
    sentences += [row["text"] for row in (drifting or trends[:1])[:MAX_TRENDS]]
    sentences += [f"The last day had {counted(incidents, 'incident')}: see the page."] * bool(incidents)
    kind = "still_running" if drifting or incidents or status.get("needs_operator") else "all_well"
    alert = _rig_alert(kind, run.rig, sample, " ".join(sentences), heater_of(run.rig, sample))
    return replace(alert, run=run.id)


def problem_alert(problem: str, rig_lines: list[str], heater: Heater) -> Alert:
    message = " ".join([f"The host has a problem: {problem.rstrip('.')}.", *rig_lines])
    return Alert("problem", "critical", "Wickwatch: problem on the host", message, heater)


def solved_alert(problem: str, heater: Heater) -> Alert:
    message = f"The host no longer has this problem: {problem.rstrip('.')}."
    return Alert("problem_over", "info", "Wickwatch: problem over", message, heater)


def rig_line(rig: Rig, sample: Row | None) -> str:
    """How a rig stands, for an alert about the host. `sample` is None if its board is not being heard."""
    if sample is None:
        return f"{rig.name} is not being heard. {HEATER_SENTENCES['unknown']}"
    return f"{rig.name} is{_conditions(sample) or ' online'}. {_heater_sentence(rig, heater_of(rig, sample))}"


def _switches(rig: Rig) -> str:
    return "the supply and its link" if rig.on_instruments else "the switch and the cut-off relay"


def _activity(sample: Row) -> str:
    state = _text(sample.get("state"))
    return ACTIVITIES.get(state, f"in the state {state}")


def _heater_sentence(rig: Rig, heater: Heater, sampled: bool = True) -> str:
    """Without a power monitor, a sample's power is only worked out from what was commanded."""
    if heater == "off" and sampled and not rig.estimates_power:
        return MEASURED_OFF
    return HEATER_SENTENCES[heater].format(controller=rig.controller)


def _rig_alert(
    kind: str, rig: Rig, fields: Row, detail: str, heater: Heater, age_s: float = 0, sampled: bool = True
) -> Alert:
    severity, headline = HEADLINES[kind]
    title = f"{headline.format(Controller=rig.controller.title())} on {rig.name}"
    ending = "" if kind in SAY_HOW_THE_HEATER_STANDS else f" {_heater_sentence(rig, heater, sampled)}"
    return Alert(
        kind,
        severity,
        title,
        f"{title}{_conditions(fields)}. {detail}{ending}",
        heater,
        rig=rig.id,
        run=fields.get("run"),
        angle_deg=number(fields.get("angle_deg")),
        power_w=number(fields.get("power_w")),
        happened_unix=time.time() - age_s,
    )


def _event_detail(rig: Rig, event: Row, trips: int) -> str | None:
    sensor = _sensor_name(rig, event.get("sensor"))
    cause = ", ".join(_text(part) for part in (sensor, event.get("detail")) if part)
    match event.get("event"):
        # With the heater off, the dry-out came in the same tick, and has an alert of its own.
        case "onset" if event.get("heater_on") is not False:
            return why(event, sensor) or "The evaporator ran hotter than expected."
        case "dryout":
            retry = " That power will be tried once more before it counts." if is_retried(event) else ""
            return _dryout_detail(sensor, event) + retry
        case "trip":
            reason = _text(event.get("reason")).replace("_", " ") + (f" ({cause})" if cause else "")
            return f"Reason: {reason}. Mend the cause, then clear the trip."
        case "operator" if (set_c := number(event.get("set_vapour_c"))) is not None:
            return f"Set the bath to hold {rig.held_sensor or 'the vapour'} at {set_c:g} °C, then confirm it."
        case "operator" if (lift_mm := _planned_lift_mm(rig, number(event.get("angle_deg")))) is not None:
            return f"Set the evaporator's end {lift_mm:g} mm above the condenser's, then confirm it."
        case "operator":
            return "Tilt the pipe to that angle by hand, then confirm it."
        case "finished" if early := early_end(event, rig.plan):
            return early
        case "finished":
            after = f", after {counted(trips, 'trip')}" if trips else ""
            shown = "how the pipe has fared" if "cycle" in event else "what each angle gave"
            return f"The plan has come to its end{after}. The report says {shown}."
        case "stopped":
            return "It was ended by a command."
        case "interrupted":
            return (
                f"{restart_text(event.get('cause'), rig.on_instruments)}. {_outlook(event.get('automatic'))}"
            )
        case "resumed" if event.get("automatic") and event.get("needs_operator"):
            return "It is waiting for you, and will not heat until you confirm the tilt or the bath."
        case "resumed" if event.get("automatic"):
            return f"The {rig.controller} is going on by itself, and will switch the heater on again."
        case "power_suspect":
            return f"The run goes on, and every point is flagged: {cause}."
        case "sensor_failed":
            return f"The run goes on without it ({cause})."
        case "sensor_left_out":
            return f"{why(event, sensor)} It is left out of the results. Check how it is fixed.".lstrip()
    return None


def _outlook(automatic: Any) -> str:
    """Older firmware does not say whether an interrupted run will resume."""
    if automatic is None:
        return "Unless the run resumes by itself, resume it from the same step."
    if automatic:
        return "It is resuming the run by itself."
    return "The run will not go on until you resume it, from the same step."


def _planned_lift_mm(rig: Rig, angle_deg: float | None) -> float | None:
    for lift_mm, planned_deg in zip(rig.plan.lifts_mm or [], rig.plan.angles_deg, strict=False):
        if angle_deg is not None and math.isclose(angle_deg, planned_deg, abs_tol=1e-3):
            return lift_mm
    return None


def _dryout_detail(sensor: str | None, event: Row) -> str:
    criterion = f"Criterion: {_text(event['criterion'])}. " if event.get("criterion") else ""
    return criterion + (why(event, sensor) or "The evaporator ran hotter than expected.")


def _conditions(fields: Row) -> str:
    angle_deg, power_w = number(fields.get("angle_deg")), number(fields.get("power_w"))
    parts = [] if angle_deg is None else [f"{round(angle_deg, 2):+g}°" if round(angle_deg, 2) else "0°"]
    parts += [] if power_w is None else [f"{power_w:z.1f} W"]
    return f" at {' and '.join(parts)}" if parts else ""


def _sensor_name(rig: Rig, index: Any) -> str | None:
    return rig.sensors[index].name if isinstance(index, int) and 0 <= index < len(rig.sensors) else None


def _text(value: Any) -> str:
    return "".join(char if char.isprintable() else " " for char in str(value)[:MAX_DETAIL_CHARS])
