"""Takes out the readings of a sensor that has come off the pipe."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wickwatch.host.measurements.exclusions import SLACK_S
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.measurements.rows import Event

DEAF_SHARE, CLEAR_K = 0.15, 1.5
"""A sensor is deaf if it has moved under this share as far as a further one, which has moved this much."""


class _Astray(NamedTuple):
    sensor: int
    """Its place among the run's sensors."""
    from_s: float
    to_s: float


def without_strays(run: Recording) -> Recording:
    """The point at which such a sensor last answered to the heat keeps its reading."""
    assert run.time_s is not None
    names, temps_c, events = list(run.temps_c), dict(run.temps_c), run.events
    for astray in _all_astray(run):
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
        for astray in _all_astray(run)
    ]


def _all_astray(run: Recording) -> list[_Astray]:
    spells = list(_spells(run.events, len(run.temps_c)))
    named = {spell.sensor for spell in spells}
    return spells + [_Astray(sensor, 0.0, math.inf) for sensor in _never_on(run) if sensor not in named]


def _never_on(run: Recording) -> Iterator[int]:
    """The board takes a condenser sensor that has never answered for one under gas, since it is not told
    where each lies. But gas fills the condenser from its far end."""
    names = list(run.temps_c)
    means_c = [each["temps_c"] for each in run.events if len(each.get("temps_c") or ()) == len(names)]
    if not means_c:
        return
    spans_k = np.ma.masked_invalid(np.array(means_c, dtype=float)).ptp(axis=0).filled(np.nan)
    condenser = [names.index(name) for name in run.roles.get("condenser", [])]
    for place, sensor in enumerate(condenser, 1):
        if any(
            spans_k[further] > np.maximum(CLEAR_K, spans_k[sensor] / DEAF_SHARE)
            for further in condenser[place:]
        ):
            yield sensor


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
