"""Tells the events of a plan's power steps from those of its sweeps."""

from dataclasses import replace

from wickwatch.host.measurements.recording import Recording
from wickwatch.host.measurements.rows import Fields


def is_of_a_power_step(event: Fields) -> bool:
    """Such a step seeks no limit."""
    return "cycle" in event and "repeat" not in event


def with_each_point_once(recording: Recording) -> Recording:
    """If the power fails between a point and its checkpoint, that stretch is run again. The later counts."""

    def place(event: Fields) -> object:
        is_point = event["event"] == "point" and is_of_a_power_step(event)
        return (event["cycle"], event.get("step"), event.get("after_s")) if is_point else id(event)

    last = {place(event): event for event in recording.events}
    events = [event for event in recording.events if last[place(event)] is event]
    return recording if len(events) == len(recording.events) else replace(recording, events=events)
