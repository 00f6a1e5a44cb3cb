"""A recording cut down to what a figure can show, keeping its peaks and its silences."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wickwatch.host.measurements.blocks import blocks, stacked
from wickwatch.host.measurements.heat_carried import HeatCarried, followed_sensors
from wickwatch.host.measurements.recording import Floats, Recording

BUCKETS = 700
SILENCE_FACTOR = 10
"""A step this many times the usual one is a silence, which no line may bridge."""
ROLES = ("heater", "evaporator", "adiabatic", "condenser")

Trace = tuple[Floats, Floats]
Rows = NDArray[np.intp]


@dataclass(frozen=True)
class History:
    rows: int
    span_s: tuple[float, float]
    temps_c: dict[str, Trace]
    """The mean of each of ROLES that has sensors, and the `hottest` of several on the evaporator.

    As on the live page, the sensors on the evaporator's wall count for the hottest.
    """
    has_walls: bool
    power_w: Trace
    carried_w: Trace | None
    """The heat through the pipe, if the block's heat capacity is known."""
    angle_deg: Trace | None
    silences_s: list[tuple[float, float]]
    peak_c: tuple[str, float] | None
    """The sensor with the highest reading, and that reading."""


def history_of(recording: Recording, carried: HeatCarried | None = None) -> History | None:
    time_s = recording.time_s
    if time_s is None or len(time_s) < 2:
        return None
    silences_s, bucket_rows = silences(time_s), -(-len(time_s) // BUCKETS)
    ends = np.append(np.searchsorted(time_s, np.ravel(silences_s)), [0, len(time_s) - 1])
    peaks_c = np.full(len(recording.temps_c), np.nan)
    kept: dict[str, list[Trace]] = defaultdict(list)
    angle = [recording.channels["angle_deg"]] if "angle_deg" in recording.channels else []
    sensors = followed_sensors(
        list(recording.temps_c), recording.roles.get("evaporator", []), recording.events
    )
    for block in blocks(len(time_s), bucket_rows):
        stack = stacked([*recording.temps_c.values(), recording.power_w, *angle], block)
        temps_c, others = np.split(stack, [len(peaks_c)])
        peaks_c = np.fmax(peaks_c, np.fmax.reduce(temps_c, axis=1))
        signals = _sections(dict(zip(recording.temps_c, temps_c, strict=True)), recording.roles)
        signals |= dict(zip(("power_w", "angle_deg"), others, strict=False))
        if carried:
            signals["carried_w"] = carried.follow(time_s[block], others[0], temps_c[sensors])
        ends_here = ends[(ends >= block.start) & (ends < block.stop)] - block.start
        for name, values in signals.items():
            rows = np.union1d(_extremes(values, bucket_rows), ends_here)
            kept[name].append((time_s[block][rows], values[rows]))
    traces = {name: _broken(parts, silences_s) for name, parts in kept.items()}
    power_w, angle_deg = traces.pop("power_w"), traces.pop("angle_deg", None)
    carried_w = traces.pop("carried_w", None)
    peaks = zip(recording.temps_c, peaks_c.tolist(), strict=True)
    return History(
        rows=len(time_s),
        span_s=(float(time_s[0]), float(time_s[-1])),
        temps_c=traces,
        has_walls=bool(recording.roles.get("evaporator_wall")),
        power_w=power_w,
        carried_w=carried_w,
        angle_deg=angle_deg if angle_deg and np.isfinite(angle_deg[1]).any() else None,
        silences_s=silences_s,
        peak_c=max((p for p in peaks if np.isfinite(p[1])), key=lambda p: p[1], default=None),
    )


def silences(time_s: Floats) -> list[tuple[float, float]]:
    def steps_s(block: slice) -> Floats:
        return np.diff(time_s[block.start : block.stop + 1])

    parts = list(blocks(len(time_s)))
    tallies = [np.unique(steps_s(block), return_counts=True) for block in parts]
    sizes_s, counts = (np.concatenate(columns) for columns in zip(*tallies, strict=True))
    if not sizes_s.any():
        return []
    longest_s = SILENCE_FACTOR * _median(sizes_s[sizes_s > 0], counts[sizes_s > 0])
    parts = [block for block, (own_s, _) in zip(parts, tallies, strict=True) if np.any(own_s > longest_s)]
    if not parts:
        return []
    long = np.concatenate([block.start + np.flatnonzero(steps_s(block) > longest_s) for block in parts])
    # Three long steps in five are a slower rate, as in a stretch that the board has thinned.
    slow = np.searchsorted(long, long + 2, "right") - np.searchsorted(long, long - 2) >= 3
    return [(float(time_s[row]), float(time_s[row + 1])) for row in long[~slow]]


def _median(values: Floats, counts: Rows) -> float:
    order = np.argsort(values)
    reached = np.cumsum(counts[order])
    middles = np.searchsorted(reached, [(reached[-1] - 1) // 2, reached[-1] // 2], "right")
    return float(values[order[middles]].mean())


def _sections(temps_c: dict[str, Floats], roles: dict[str, list[str]]) -> dict[str, Floats]:
    sections = {role: [temps_c[name] for name in roles.get(role, [])] for role in ROLES}
    means_c = {role: _mean(columns) for role, columns in sections.items() if columns}
    walls = [temps_c[name] for name in roles.get("evaporator_wall", [])]
    if walls or len(sections["evaporator"]) > 1:
        means_c["hottest"] = np.fmax.reduce(sections["evaporator"] + walls)
    return means_c


def _extremes(values: Floats, bucket_rows: int) -> Rows:
    """The rows of the lowest and the highest reading of each bucket."""
    buckets = np.pad(values, (0, -len(values) % bucket_rows), constant_values=np.nan).reshape(-1, bucket_rows)
    starts = np.arange(len(buckets)) * bucket_rows
    lowest = starts + np.where(np.isnan(buckets), np.inf, buckets).argmin(axis=1)
    highest = starts + np.where(np.isnan(buckets), -np.inf, buckets).argmax(axis=1)
    return np.concatenate([lowest, highest])


def _broken(parts: list[Trace], silences_s: list[tuple[float, float]]) -> Trace:
    """The parts as one line, with a NaN in each silence to break it."""
    time_s, values = (np.concatenate(columns) for columns in zip(*parts, strict=True))
    breaks_s = np.array([sum(silence) / 2 for silence in silences_s])
    places = np.searchsorted(time_s, breaks_s)
    return np.insert(time_s, places, breaks_s), np.insert(values, places, np.nan)


def _mean(columns: list[Floats]) -> Floats:
    total = sum(np.nan_to_num(column) for column in columns)
    count = sum(np.isfinite(column).astype(np.int8) for column in columns)
    return np.divide(total, count, out=np.full(len(columns[0]), np.nan), where=np.greater(count, 0))
