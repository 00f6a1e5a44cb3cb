"""Takes out the readings of a sensor that the board has found to be off the pipe."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wickwatch.host.measurements.exclusions import SLACK_S
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.measurements.rows import Event


class _Astray(NamedTuple):
    sensor: int
    """Its place among the run's sensors."""
    from_s: float
    to_s: float


def without_strays(run: Recording) -> Recording:
    """The point at which such a sensor last answered to the heat keeps its reading."""
    assert run.time_s is not None
    names, temps_c, events = list(run.temps_c), dict(run.temps_c), run.events
    for astray in _spells(run.events, len(names)):
        start, stop = np.searchsorted(run.time_s, [astray.from_s, astray.to_s])
        name = names[astray.sensor]
        temps_c[name] = np.array(temps_c[name], dtype=float)
        temps_c[name][start:stop] = np.nan
        events = [_without_its_mean(event, astray) for event in events]
    return replace(run, temps_c=temps_c, events=events)


def stray_notes(run: Recording) -> list[str]:
    names = list(run.temps_c)
    return [
        f"Sensor {names[astray.sensor]} came off the pipe, and is left out from {astray.from_s:,.0f} s"
        + (f" until it was mended at {astray.to_s:,.0f} s." if astray.to_s < math.inf else " on.")
        for astray in _spells(run.events, len(names))
    ]


def _spells(events: Sequence[Event], sensors: int) -> Iterator[_Astray]:
    for place, event in enumerate(events):
        sensor = event.get("sensor")
        if event["event"] == "sensor_left_out" and isinstance(sensor, int) and 0 <= sensor < sensors:
            from_s = event["time_s"] - event.get("since_s", 0.0) + SLACK_S
            yield _Astray(sensor, from_s, _mended_s(events[place:], sensor))


def _mended_s(later: Sequence[Event], sensor: int) -> float:
    """Only a trip that names the sensor has asked the operator to mend it."""
    has_tripped = False
    for event in later:
        has_tripped = has_tripped or (event["event"] == "trip" and event.get("sensor") == sensor)
        if has_tripped and event["event"] == "resumed":
            return event["time_s"]
    return math.inf


def _without_its_mean(event: Event, astray: _Astray) -> Event:
    if not (event.get("temps_c") and astray.from_s < event["time_s"] < astray.to_s):
        return event
    return {**event, "temps_c": [None if i == astray.sensor else t for i, t in enumerate(event["temps_c"])]}
