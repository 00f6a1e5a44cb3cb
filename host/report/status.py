"""How a run ended, and whatever went wrong on the way, in plain words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile, islice, product, takewhile
from typing import TYPE_CHECKING, Literal

from wickwatch.host.measurements.holes import Hole, describe_holes
from wickwatch.host.measurements.reasons import is_retried, number, why
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.measurements.step_events import is_of_a_power_step
from wickwatch.host.report.step_endings import early_end, last_place
from wickwatch.host.report.wording import angle_text, counted, duration_text

if TYPE_CHECKING:
    from wickwatch.host.report.subject import Subject
    from wickwatch.host.store import Run

Tone = Literal["good", "warning", "bad", "neutral"]

ENDINGS: dict[str, tuple[Tone, str, str]] = {
    "completed": ("good", "Completed", "The whole plan ran."),
    "stopped": ("warning", "Stopped early", "It was stopped before the end of its plan."),
    "tripped": ("bad", "Aborted by a trip", "An interlock ended the run."),
    "interrupted": ("bad", "Interrupted", "It has not been resumed since a restart."),
    "refused": ("bad", "Never started", "The start was refused."),
    "starting": ("warning", "Not started yet", "The start has not been confirmed."),
    "running": ("warning", "Still running", "These results are partial."),
}
STOPPED_HOLD: tuple[Tone, str, str] = ("neutral", "Stopped", "The power was set by hand, with no plan.")
RESTARTS = {"power": "The board lost power", "watchdog": "The board hung", "other": "The board was reset"}
MAX_HEADLINE_ANGLES = 3


@dataclass(frozen=True)
class Status:
    tone: Tone
    headline: str
    detail: str


@dataclass(frozen=True)
class Incident:
    time_s: float
    text: str


def status_of(subject: "Subject") -> Status:
    if subject.run is None:
        return Status("neutral", "Read from a file", "A file does not say whether its test ran to the end.")
    return run_status(subject.run, subject.events, subject.holes, len(incidents(subject)))


def run_status(run: "Run", events: Sequence[Fields], holes: Sequence[Hole], incident_count: int) -> Status:
    stopped_hold = run.mode == "hold" and run.status == "stopped"
    tone, headline, detail = STOPPED_HOLD if stopped_hold else ENDINGS[run.status]
    sentences, blemishes = [detail], []
    if barren := _barren_angles(run, events):
        names = list(dict.fromkeys(name for same in barren.values() for name in same))
        if len(names) > MAX_HEADLINE_ANGLES:
            names[MAX_HEADLINE_ANGLES:] = [f"{len(names) - MAX_HEADLINE_ANGLES} more"]
        blemishes.append(f"no steady result at {', '.join(names)}")
        if run.status == "completed":
            sentences = ["Every angle was tried."]
    if early := "".join(early_end(event, run.rig.plan) for event in events if event["event"] == "finished"):
        tone, headline, sentences = "warning", "Ended early", [early]
    if incident_count:
        blemishes.append(counted(incident_count, "incident"))
    if run.status == "completed" and blemishes:
        tone, headline = "warning", f"{headline}, with {' and with '.join(blemishes)}"
    if trips := [event for event in events if event["event"] == "trip"]:
        sentences.append(f"{counted(len(trips), 'trip')}, the last for {_cause(trips[-1])}.")
        sentences.insert(0 if heater_stayed_on(events) else len(sentences), _power_after(trips[-1], events))
    if run.status != "completed" and run.rig.plan.steps:
        sentences += filter(None, [last_place(events, run.rig.plan)])
    elif run.status != "completed" and (unfinished := _unfinished_angles(run, events)):
        sentences.append(f"Angles not finished: {', '.join(unfinished)}.")
    sentences += [f"No steady result at {', '.join(names)}: {why}." for why, names in barren.items()]
    if run.emulated:
        headline += " (emulated)"
    if holes:
        tone = "bad" if tone == "bad" else "warning"
        sentences.append(describe_holes(holes))
    return Status(tone, headline, " ".join(sentences))


def heater_stayed_on(events: Sequence[Fields]) -> bool:
    """Whether the last trip failed to cut the power."""
    trips = [event for event in events if event["event"] == "trip"]
    return bool(trips and _stray_power(trips[-1], _checks_after(trips[-1], events)))


def restart_text(cause: object, on_instruments: bool) -> str:
    """Older firmware gives no cause."""
    if on_instruments:
        return "The computer restarted" if cause == "power" else "The runner ended and was started again"
    return f"{RESTARTS[str(cause)]} and restarted" if str(cause) in RESTARTS else "The board restarted"


def incidents(subject: "Subject") -> list[Incident]:
    silences_s = subject.history.silences_s if subject.history else []
    on_instruments = bool(subject.run and subject.run.rig.on_instruments)
    return run_incidents(subject.events, subject.holes, silences_s, on_instruments)


def run_incidents(
    events: Sequence[Fields],
    holes: Sequence[Hole],
    silences_s: Sequence[tuple[float, float]] = (),
    on_instruments: bool = False,
) -> list[Incident]:
    """A resumption is told with the trip or restart that it ends.

    A silence in the samples counts only if no hole, restart or wait to be resumed accounts for it.
    """
    found: list[Incident] = []
    halt: int | None = None
    for event in events:
        if not (text := _described(event, events, on_instruments)):
            continue
        if event["event"] == "resumed" and halt is not None:
            wait_s = event["time_s"] - found[halt].time_s
            later = "" if event.get("automatic") else f" That was {duration_text(wait_s)} later."
            found[halt] = replace(found[halt], text=f"{found[halt].text} {text}{later}")
            halt = None
            continue
        if event["event"] in ("trip", "interrupted"):
            halt = len(found)
        found.append(Incident(event["time_s"], text))
    restarts_s = [event["time_s"] for event in events if event["event"] == "gap"]
    for start_s, end_s in silences_s:
        in_hole = any(hole.from_s <= start_s and end_s <= hole.to_s for hole in holes)
        restarted = any(start_s <= time_s <= end_s for time_s in restarts_s)
        if not (in_hole or restarted or _is_halted(events, (start_s + end_s) / 2)):
            found.append(
                Incident(start_s, f"Silence: there are no samples for {duration_text(end_s - start_s)}.")
            )
    for hole in holes:
        length = duration_text(hole.to_s - hole.from_s)
        found.append(Incident(hole.from_s, f"Hole: the record lacks {hole.missing} of the next {length}."))
    return sorted(found, key=lambda incident: incident.time_s)


def decisions(events: Sequence[Fields], kind: str) -> list[Incident]:
    """Why each step was found `steady`, or was cut as a `dryout`."""
    found = []
    for event in (event for event in events if event["event"] == kind):
        sensor = event.get("sensor_name") or event.get("sensor")  # A replay's sensor is its name.
        if reason := why(event, sensor if isinstance(sensor, str) else None):
            verdict = "Steady" if kind == "steady" else "Cut"
            retry = " That power was to be tried once more." * is_retried(event)
            found.append(Incident(event["time_s"], f"{verdict}{_where(event)}. {reason}{retry}"))
    return found


def _is_halted(events: Sequence[Fields], time_s: float) -> bool:
    turns = [e for e in events if e["event"] in ("trip", "interrupted", "resumed") and e["time_s"] <= time_s]
    return bool(turns) and turns[-1]["event"] != "resumed"


def _barren_angles(run: "Run", events: Sequence[Fields]) -> dict[str, list[str]]:
    """The finished angles at which the pipe held no power until it was steady, by the reason."""
    barren: dict[str, list[str]] = {}
    for limit, held in _finished_angles(events):
        if not limit.get("q_max_w"):
            passed = limit.get("q_dryout_w")
            why = (
                "the lowest power was past its limit"
                if passed
                else "it reached the temperature ceiling first"
            )
        elif held and all("timeout" in (point.get("flags") or ()) for point in held):
            why = "every step timed out before it was steady"
        else:
            continue
        repeat = f" in repeat {limit['repeat']}" if run.rig.plan.repeats > 1 and limit.get("repeat") else ""
        name = _condition(limit.get("angle_deg"), limit.get("set_vapour_c")) + repeat
        if name not in barren.setdefault(why, []):
            barren[why].append(name)
    return barren


def _finished_angles(events: Sequence[Fields]) -> Iterator[tuple[Fields, list[Fields]]]:
    """Each `limit`, with the points below it."""
    held: list[Fields] = []
    for event in events:
        if is_of_a_power_step(event):
            continue
        if event["event"] == "point" and "dryout" not in (event.get("flags") or ()):
            held.append(event)
        elif event["event"] == "limit":
            yield event, held
            held = []


def _unfinished_angles(run: "Run", events: Sequence[Fields]) -> list[str]:
    plan = run.rig.plan
    temps_c: Sequence[float | None] = plan.vapour_c or (None,)
    planned = product(temps_c, plan.angles_deg * plan.repeats if run.mode == "sweep" else [])
    finished = sum(event["event"] == "limit" for event in events)
    return list(dict.fromkeys(_condition(angle_deg, set_c) for set_c, angle_deg in list(planned)[finished:]))


def _condition(angle_deg: float | None, set_c: float | None) -> str:
    return angle_text(angle_deg) + ("" if set_c is None else f" at {set_c:g} °C")


def _described(event: Fields, events: Sequence[Fields], on_instruments: bool) -> str | None:
    sensor = event.get("sensor_name") or "a sensor"
    match event["event"]:
        case "trip":
            return f"Trip{_where(event)}: {_cause(event)}. {_power_after(event, events)}"
        case "stopped":
            return f"Stopped{_where(event)}."
        case "interrupted":
            waits = " The run could not resume by itself." * (event.get("automatic") is False)
            return f"{restart_text(event.get('cause'), on_instruments)} during the run.{waits}"
        case "gap":
            return "The last samples before the restart may be lost." + _silence(event)
        case "resumed":
            return f"Resumed {'by itself' if event.get('automatic') else 'by the operator'}."
        case "thinned":
            return (
                "Thinned: the board's spool was full, so it kept only one sample in "
                f"{event.get('keep_every')} of a stretch before this. Every event was kept."
            )
        case "sensor_failed":
            return f"Sensor failed: {sensor}" + (f" ({event['detail']})." if event.get("detail") else ".")
        case "sensor_left_out":
            since = duration_text(number(event.get("since_s")) or 0)
            reason = why(event, event.get("sensor_name")) or f"It is {sensor}."
            return f"Sensor off the pipe. {reason} It is left out of the results from {since} before this."
        case "sensor_back":
            return f"Sensor works again: {sensor}."
    return None


def _checks_after(trip: Fields, events: Sequence[Fields]) -> list[Fields]:
    """What the power monitor showed from the trip until it was cleared."""
    later = islice(dropwhile(lambda event: event is not trip, events), 1, None)
    latched = takewhile(lambda event: event["event"] not in ("cleared", "trip"), later)
    return [event for event in latched if event["event"] == "power_checked"]


def _power_after(trip: Fields, events: Sequence[Fields]) -> str:
    checks = _checks_after(trip, events)
    if stray := _stray_power(trip, checks):
        return stray
    if any(check.get("heater") == "off" for check in checks):
        return "The heater was measured to be off."
    return "The heater was ordered off. No measurement confirms that it obeyed."


def _stray_power(trip: Fields, checks: Sequence[Fields]) -> str | None:
    flowing = next((check for check in checks if check.get("heater") == "on"), None)
    if flowing is None:
        if trip.get("reason") != "heater_stuck" or any(check.get("heater") == "off" for check in checks):
            return None
        return "Power flowed that was not asked for, and it was not measured to stop."
    power = "power" if flowing.get("power_w") is None else f"{abs(flowing['power_w']):.1f} W"
    stuck = f"Wickwatch could not switch the heater off: {power} still flowed"
    if checks[-1].get("heater") == "off":
        return f"{stuck}, until {duration_text(checks[-1]['time_s'] - trip['time_s'])} after the trip."
    return f"{stuck}, and was not measured to stop."


def _silence(gap: Fields) -> str:
    if gap.get("length_s") is None:
        return ""
    about = "an estimated " if gap.get("length_estimated") else ""
    return f" The record stops for {about}{duration_text(gap['length_s'])}."


def _cause(trip: Fields) -> str:
    particulars = ", ".join(str(trip[name]) for name in ("sensor_name", "detail") if trip.get(name))
    return str(trip.get("reason")).replace("_", " ") + (f" ({particulars})" if particulars else "")


def _where(event: Fields) -> str:
    power = f"{event['power_w']:.1f} W" if event.get("power_w") is not None else ""
    place = " and ".join(filter(None, [angle_text(event.get("angle_deg")), power]))
    return f" at {place}" if place else ""
