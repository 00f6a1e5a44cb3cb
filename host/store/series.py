"""Samples on a time axis: joined, thinned for a chart, and handed over as a Recording."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from host.recording import Recording, Row
from host.rig import Rig
from host.store.records import STATE_NAMES
from host.store.samples import Packed, exact_columns
from host.store.timeline import Timeline
from shared.protocol import CHANNELS


class Series(NamedTuple):
    time_s: NDArray[np.float64]
    boot: NDArray[np.int64]
    seq: NDArray[np.uint32]
    state: NDArray[np.uint8]
    values: NDArray[np.float32]


def place(chunk: Packed, boot: int, timeline: Timeline) -> Series:
    time_s = (chunk["ms"] + timeline.zero_ms[boot]) / 1000
    numbers = np.full(len(chunk), timeline.boots[boot].number)
    return Series(time_s, numbers, chunk["seq"], chunk["state"], chunk["values"])


def join(parts: Sequence[Series], sensors: int) -> Series:
    """The parts as one series in order of time, with this many sensors in each row."""
    width = len(CHANNELS) + sensors
    empty = Series(
        np.empty(0), np.empty(0, np.int64), np.empty(0, np.uint32), np.empty(0, np.uint8),
        np.empty((0, width), np.float32),
    )  # fmt: skip
    padded = [part._replace(values=_widen(part.values, width)) for part in parts]
    series = Series(*(np.concatenate(columns) for columns in zip(empty, *padded, strict=True)))
    if np.any(np.diff(series.time_s) < 0):
        order = np.argsort(series.time_s, kind="stable")
        series = Series._make(column[order] for column in series)
    return series


def thin(series: Series, edges_s: NDArray[np.float64]) -> Series:
    """At most two rows between each pair of edges, which hold each column's extremes there."""
    firsts = np.unique(np.concatenate([[0], np.searchsorted(series.time_s, edges_s)]))
    firsts = firsts[firsts < len(series.time_s)]
    if not len(firsts):
        return series
    lasts = np.append(firsts[1:], len(series.time_s)) - 1
    values = np.ascontiguousarray(series.values)
    buckets = np.split(values, firsts[1:])
    lows = np.array([np.fmin.reduce(bucket) for bucket in buckets])
    highs = np.array([np.fmax.reduce(bucket) for bucket in buckets])
    falling = values[firsts] > values[lasts]
    extremes = np.stack([np.where(falling, highs, lows), np.where(falling, lows, highs)], axis=1)
    rows = np.stack([firsts, lasts], axis=1)
    distinct = np.stack([np.ones(len(firsts), bool), firsts != lasts], axis=1)
    return Series._make([*(column[rows[distinct]] for column in series[:-1]), extremes[distinct]])


def sensor_names(rig: Rig | None, sensors: int) -> list[str]:
    """Numbers stand in if the board had other sensors than the rig file, so that none is misnamed."""
    if rig and sensors == len(rig.sensors):
        return [sensor.name for sensor in rig.sensors]
    return [f"channel {number + 1}" for number in range(sensors)]


def to_recording(series: Series, rig: Rig, events: list[Row]) -> Recording:
    columns = exact_columns(series.values)
    channels = {name: column for (name, _), column in zip(CHANNELS, columns, strict=False)}
    temps = columns[len(CHANNELS) :]
    return Recording(
        time_s=series.time_s,
        power_w=channels.pop("power_w"),
        temps_c=dict(zip(sensor_names(rig, len(temps)), temps, strict=True)),
        roles=rig.roles if len(temps) == len(rig.sensors) else {},
        channels={name: column for name, column in channels.items() if not np.isnan(column).all()},
        labels={
            "state": STATE_NAMES[series.state].tolist(),
            "boot": series.boot.tolist(),
            "seq": series.seq.tolist(),
        },
        events=events,
    )


def _widen(values: NDArray[np.float32], width: int) -> NDArray[np.float32]:
    missing = width - values.shape[1]
    return np.pad(values, ((0, 0), (0, missing)), constant_values=np.nan) if missing else values
