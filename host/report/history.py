"""A recording cut down to what a figure can show, keeping its peaks and its gaps."""

from dataclasses import dataclass

import numpy as np

from wickwatch.host.recording import Floats, Recording

BUCKETS = 700
GAP_FACTOR = 10
"""A step this many times the usual one is a gap, which no line may bridge."""
ROLES = ("heater", "evaporator", "adiabatic", "condenser")

Trace = tuple[Floats, Floats]


@dataclass(frozen=True)
class History:
    rows: int
    span_s: tuple[float, float]
    temps_c: dict[str, Trace]
    """The mean of each of ROLES that has sensors, and the `hottest` of several on the evaporator."""
    power_w: Trace
    angle_deg: Trace | None
    gaps_s: list[tuple[float, float]]
    peak_c: tuple[str, float] | None
    """The sensor with the highest reading, and that reading."""


def history_of(recording: Recording) -> History | None:
    time_s = recording.time_s
    if time_s is None or len(time_s) < 2:
        return None
    sections = {role: [recording.temps_c[name] for name in recording.roles.get(role, [])] for role in ROLES}
    temps_c = {role: _mean(columns) for role, columns in sections.items() if columns}
    if len(sections["evaporator"]) > 1:
        temps_c["hottest"] = np.fmax.reduce(sections["evaporator"])
    angle_deg = recording.channels.get("angle_deg")
    tilted = angle_deg is not None and np.isfinite(angle_deg).any()
    peaks = {name: float(np.fmax.reduce(column)) for name, column in recording.temps_c.items()}
    gaps_s = gaps(time_s)
    return History(
        rows=len(time_s),
        span_s=(float(time_s[0]), float(time_s[-1])),
        temps_c={role: thinned(time_s, column, gaps_s) for role, column in temps_c.items()},
        power_w=thinned(time_s, recording.power_w, gaps_s),
        angle_deg=thinned(time_s, angle_deg, gaps_s) if angle_deg is not None and tilted else None,
        gaps_s=gaps_s,
        peak_c=max((p for p in peaks.items() if np.isfinite(p[1])), key=lambda p: p[1], default=None),
    )


def gaps(time_s: Floats) -> list[tuple[float, float]]:
    steps_s = np.diff(time_s)
    if not steps_s.any():
        return []
    long = steps_s > GAP_FACTOR * np.median(steps_s[steps_s > 0])
    # Several long steps running are a slower rate, as in a stretch that the board has thinned.
    slow = np.convolve(long, np.ones(5))[2:-2] >= 3
    return [(float(time_s[row]), float(time_s[row + 1])) for row in np.flatnonzero(long & ~slow)]


def thinned(time_s: Floats, values: Floats, gaps_s: list[tuple[float, float]]) -> Trace:
    """The lowest and highest reading of each bucket, with a NaN in each gap to break the line."""
    size = -(-len(values) // BUCKETS)
    buckets = np.pad(values, (0, -len(values) % size), constant_values=np.nan).reshape(-1, size)
    starts = np.arange(len(buckets)) * size
    lowest = starts + np.where(np.isnan(buckets), np.inf, buckets).argmin(axis=1)
    highest = starts + np.where(np.isnan(buckets), -np.inf, buckets).argmax(axis=1)
    edges = np.searchsorted(time_s, [edge_s for gap in gaps_s for edge_s in gap])
    rows = np.unique(np.concatenate([lowest, highest, edges, [0, len(values) - 1]]))
    breaks_s = np.array([sum(gap) / 2 for gap in gaps_s])
    places = np.searchsorted(time_s[rows], breaks_s)
    return np.insert(time_s[rows], places, breaks_s), np.insert(values[rows], places, np.nan)


def _mean(columns: list[Floats]) -> Floats:
    total = sum(np.nan_to_num(column) for column in columns)
    count = sum(np.isfinite(column).astype(np.int8) for column in columns)
    return np.divide(total, count, out=np.full(len(columns[0]), np.nan), where=np.greater(count, 0))
