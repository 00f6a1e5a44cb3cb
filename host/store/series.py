"""Samples on a time axis: joined, thinned for a chart, and handed over as a Recording."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wickwatch.host.measurements.channels import STANDARD, Channel
from wickwatch.host.measurements.heat_carried import HeatCarried
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.measurements.rows import Event
from wickwatch.host.rig import Rig
from wickwatch.host.store.records import STATE_NAMES
from wickwatch.host.store.samples import Packed, Segment, exact_columns
from wickwatch.host.store.timeline import Timeline

CARRIED = Channel("carried_w", "W", 100)


class Series(NamedTuple):
    time_s: NDArray[np.float64]
    boot: NDArray[np.int64]
    seq: NDArray[np.uint32]
    state: NDArray[np.uint8]
    values: NDArray[np.float32]


class Layout(NamedTuple):
    """What the values of a series are: these channels, then so many temperatures."""

    channels: tuple[Channel, ...]
    sensors: int


def layout_of(segments: Sequence[Segment], rig: Rig) -> Layout:
    """One that has room for all that these segments hold. Channels are matched by name."""
    named = {channel.name: channel for segment in segments for channel in segment.channels}
    sensors = max((segment.sensors for segment in segments), default=len(rig.sensors))
    return Layout(tuple(named.values()) or STANDARD, sensors)


def place(chunk: Packed, segment: Segment, timeline: Timeline, layout: Layout) -> Series:
    time_s = (chunk["ms"] + timeline.zero_ms[segment.boot]) / 1000
    numbers = np.full(len(chunk), timeline.boots[segment.boot].number)
    values = chunk["values"]
    if (segment.channels, segment.sensors) != layout:
        names = [channel.name for channel in layout.channels]
        columns = [names.index(channel.name) for channel in segment.channels]
        values = np.full((len(chunk), len(names) + layout.sensors), np.nan, np.float32)
        values[:, [*columns, *range(len(names), len(names) + segment.sensors)]] = chunk["values"]
    return Series(time_s, numbers, chunk["seq"], chunk["state"], values)


def join(parts: Sequence[Series], layout: Layout) -> Series:
    """The parts as one series in order of time."""
    width = len(layout.channels) + layout.sensors
    empty = Series(
        np.empty(0), np.empty(0, np.int64), np.empty(0, np.uint32), np.empty(0, np.uint8),
        np.empty((0, width), np.float32),
    )  # fmt: skip
    series = Series(*(np.concatenate(columns) for columns in zip(empty, *parts, strict=True)))
    if np.any(np.diff(series.time_s) < 0):
        order = np.argsort(series.time_s, kind="stable")
        series = Series._make(column[order] for column in series)
    return series


def with_heat_carried(
    layout: Layout, parts: Iterable[Series], carried: HeatCarried, sensors: list[int], after_s: float
) -> tuple[Layout, Iterator[Series]]:
    """With one more channel, which comes first. The samples up to `after_s` only lead in to it."""
    power = [channel.name for channel in layout.channels].index("power_w")
    columns = [len(layout.channels) + place for place in sensors]

    def widened(part: Series) -> Series:
        carried_w = carried.follow(part.time_s, part.values[:, power], part.values[:, columns].T)
        part = part._replace(values=np.column_stack([carried_w.astype(np.float32), part.values]))
        first = np.searchsorted(part.time_s, after_s, "right")
        return Series._make(column[first:] for column in part)

    return Layout((CARRIED, *layout.channels), layout.sensors), map(widened, parts)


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


def to_recording(series: Series, layout: Layout, rig: Rig, events: list[Event]) -> Recording:
    columns = exact_columns(series.values, layout.channels)
    channels = {channel.name: column for channel, column in zip(layout.channels, columns, strict=False)}
    temps = columns[len(channels) :]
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
        units={channel.name: channel.unit for channel in layout.channels},
    )
