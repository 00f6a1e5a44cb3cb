"""How a run ended, and whatever went wrong on the way, in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile, islice, product, takewhile
from typing import TYPE_CHECKING, Literal

from wickwatch.host.measurements.holes import Hole, describe_holes
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report.wording import angle_text, counted, duration_text

if TYPE_CHECKING:
    from wickwatch.host.report.subject import Subject
    from wickwatch.host.store import Run

Tone = Literal["good", "warning", "bad", "neutral"]

ENDINGS: dict[str, tuple[Tone, str, str]] = {
    "completed": ("good", "Completed", "The whole plan ran."),
    "stopped": ("warning", "Stopped early", "It was stopped before the end of its plan."),
    "tripped": ("bad", "Aborted by a trip", "An interlock ended the run."),
    "interrupted": ("bad", "Interrupted", "The board restarted, and the run has not been resumed."),
    "refused": ("bad", "Never started", "The board did not accept the run."),
    "starting": ("warning", "Not started yet", "The board has not confirmed the start."),
    "running": ("warning", "Still running", "These results are partial."),
}
STOPPED_HOLD: tuple[Tone, str, str] = ("neutral", "Stopped", "The power was set by hand, with no plan.")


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
    sentences = [detail]
    if trips := [event for event in events if event["event"] == "trip"]:
        sentences.append(f"{counted(len(trips), 'trip')}, the last for {_cause(trips[-1])}.")
        sentences.append(_power_after(trips[-1], events))
    if run.status != "completed" and (unfinished := _unfinished_angles(run, events)):
        sentences.append(f"Angles not finished: {', '.join(unfinished)}.")
    ends = (e for e in events if e["event"] == "limit" and not (e.get("q_max_w") or e.get("q_dryout_w")))
    if barren := list(
        dict.fromkeys(_condition(end.get("angle_deg"), end.get("set_vapour_c")) for end in ends)
    ):
        sentences.append(f"No result at {', '.join(barren)}: it reached the temperature ceiling first.")
        if run.status == "completed":
            tone, headline, sentences[0] = "warning", "Completed in part", "Every angle was tried."
    if run.status == "completed" and incident_count:
        tone, headline = "warning", f"{headline}, with {counted(incident_count, 'incident')}"
    if run.emulated:
        headline += " (emulated)"
    if holes:
        tone = "bad" if tone == "bad" else "warning"
        sentences.append(describe_holes(holes))
    return Status(tone, headline, " ".join(sentences))


def incidents(subject: "Subject") -> list[Incident]:
    return run_incidents(subject.events, subject.holes, subject.history.silences_s if subject.history else [])


def run_incidents(
    events: Sequence[Fields], holes: Sequence[Hole], silences_s: Sequence[tuple[float, float]] = ()
) -> list[Incident]:
    """A silence in the samples counts by itself only if neither a hole nor a restart accounts for it."""
    found = [Incident(event["time_s"], text) for event in events if (text := _described(event, events))]
    restarts_s = [event["time_s"] for event in events if event["event"] == "gap"]
    for start_s, end_s in silences_s:
        in_hole = any(hole.from_s <= start_s and end_s <= hole.to_s for hole in holes)
        if not in_hole and not any(start_s <= time_s <= end_s for time_s in restarts_s):
            found.append(
                Incident(start_s, f"Silence: there are no samples for {duration_text(end_s - start_s)}.")
            )
    for hole in holes:
        length = duration_text(hole.to_s - hole.from_s)
        found.append(Incident(hole.from_s, f"Hole: the record lacks {hole.missing} of the next {length}."))
    return sorted(found, key=lambda incident: incident.time_s)


def _unfinished_angles(run: "Run", events: Sequence[Fields]) -> list[str]:
    plan = run.rig.plan
    temps_c: Sequence[float | None] = plan.vapour_c or (None,)
    planned = product(temps_c, plan.angles_deg * plan.repeats if run.mode == "sweep" else [])
    finished = sum(event["event"] == "limit" for event in events)
    return list(dict.fromkeys(_condition(angle_deg, set_c) for set_c, angle_deg in list(planned)[finished:]))


def _condition(angle_deg: float | None, set_c: float | None) -> str:
    return angle_text(angle_deg) + ("" if set_c is None else f" at {set_c:g} °C")


def _described(event: Fields, events: Sequence[Fields]) -> str | None:
    sensor = event.get("sensor_name") or "a sensor"
    match event["event"]:
        case "trip":
            return f"Trip{_where(event)}: {_cause(event)}. {_power_after(event, events)}"
        case "stopped":
            return f"Stopped{_where(event)}."
        case "interrupted":
            return "The board restarted during the run, with the heater off."
        case "gap":
            return "The last samples before the restart may be lost." + _silence(event)
        case "resumed":
            return f"Resumed {'by the board itself' if event.get('automatic') else 'by the operator'}."
        case "thinned":
            return (
                "Thinned: the board's spool was full, so it kept only one sample in "
                f"{event.get('keep_every')} of a stretch before this. Every event was kept."
            )
        case "sensor_failed":
            return f"Sensor failed: {sensor}" + (f" ({event['detail']})." if event.get("detail") else ".")
        case "sensor_back":
            return f"Sensor works again: {sensor}."
    return None


def _power_after(trip: Fields, events: Sequence[Fields]) -> str:
    """What the power monitor showed from the trip until it was cleared."""
    later = islice(dropwhile(lambda event: event is not trip, events), 1, None)
    checks = [
        e
        for e in takewhile(lambda e: e["event"] not in ("cleared", "trip"), later)
        if e["event"] == "power_checked"
    ]
    flowing = next((check for check in checks if check.get("heater") == "on"), None)
    if flowing is None and any(check.get("heater") == "off" for check in checks):
        return "The heater was measured to be off."
    if flowing is None and trip.get("reason") == "heater_stuck":
        return "Power flowed that the board had not asked for, and it was not measured to stop."
    if flowing is None:
        return "The board switched the heater off. No measurement confirms that."
    power = "power" if flowing.get("power_w") is None else f"{abs(flowing['power_w']):.1f} W"
    stuck = f"The board could not switch the heater off: {power} still flowed"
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
