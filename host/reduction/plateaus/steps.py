"""Cuts a log into steps: where the power or the angle leaves a level that it held, and stays away."""

from itertools import chain, pairwise

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.plateaus.balance import (
    LEAST_ROWS,
    LEAST_S,
    SAME_POWER,
    SENSORS_DIFFER_K,
    SLOW_RIG_S,
    SMALL_SHARE,
)
from wickwatch.host.reduction.plateaus.signals import SIGMAS, Span, despiked, noise, part_means

HELD_S = 120.0
"""A change that is undone sooner is a thermostat, a controller or a meter's last digit at work."""
OFFSET_SHARE = 0.005
"""Of a power. Less is the meter's offset or its drift."""
SAME_ANGLE_DEG = 2.0


def find_steps(
    time_s: Floats, power_w: Floats, evaporator_c: Floats, channels: dict[str, Floats]
) -> tuple[set[int], set[Span]]:
    """The rows between steps, and the steps that are spliced. `channels` may hold `set_w` and `angle_deg`."""
    rows, jumps = len(time_s), _jumps(power_w)
    held = max(LEAST_ROWS, round(HELD_S / (np.median(np.diff(time_s)) or np.ptp(time_s) / rows or 1)))
    moves = {*_moves(power_w, held, SAME_POWER, jumps=jumps), *_settled_between(jumps, time_s, evaporator_c)}
    edges = _new_levels(sorted(moves), power_w, evaporator_c, SAME_POWER)
    if (set_w := channels.get("set_w")) is not None:
        edges += _new_levels(_moves(set_w, held, OFFSET_SHARE), set_w, evaporator_c, OFFSET_SHARE)
    if (angle_deg := channels.get("angle_deg")) is not None:
        edges += _moves(angle_deg, held, least=SAME_ANGLE_DEG)
        # Seen backwards, the end of a tilt is a move too.
        edges += [rows - row for row in _moves(angle_deg[::-1], held, least=SAME_ANGLE_DEG)]
    spliced = _spliced(jumps, time_s, power_w, evaporator_c)
    return {0, rows, *edges, *chain(*spliced)}, set(spliced)


def switchings(time_s: Floats, power_w: Floats) -> set[int]:
    """The clean, large jumps of the power, however soon they are undone, unless that is within a few rows."""
    rows = _jumps(power_w)
    before_w, after_w = (
        np.median(power_w.take(rows[:, None] + np.arange(*near), mode="clip"), axis=1)
        for near in ((-5, 0), (0, 5))
    )
    # Size comes first, or a flicker of the meter would pass for the undoing of a jump beside it.
    rows = rows[np.abs(after_w - before_w) > SMALL_SHARE * despiked(power_w).max()]
    rows = rows[np.diff(rows, append=np.inf) > 1]  # A jump may be spread over two rows.
    edges = np.concatenate([[0], rows, [len(time_s) - 1]])
    lasts = (np.diff(edges) >= 2 * LEAST_ROWS) & (np.diff(time_s[edges]) >= LEAST_S)
    return set(rows[lasts[:-1] & lasts[1:]].tolist())


def _spliced(jumps: np.ndarray, time_s: Floats, power_w: Floats, evaporator_c: Floats) -> list[Span]:
    """The brief steps of a log that keeps only the settled end of each, as many labs' do. Otherwise none.

    The heat was stored in the waits that are left out. So the evaporator jumps with the power and, taken
    over all the brief steps, does not go on moving within them. On a ramp it does.
    """
    brief = [
        (start, stop)
        for start, stop in pairwise([0, *jumps.tolist(), len(time_s)])
        if stop - start >= LEAST_ROWS and time_s[stop - 1] - time_s[start] < SLOW_RIG_S
    ]
    if not (later := [span for span in brief if span[0]]):
        return []
    starts, stops = np.transpose(later)
    rows, onward = stops - starts, np.sign(power_w[starts + 1] - power_w[starts - 1])
    totals = np.append(0, np.cumsum(evaporator_c))
    before_c, early_c, late_c = (
        _means(totals, first, first + rows // 2) for first in (starts - rows // 2, starts, stops - rows // 2)
    )
    jumps_k = onward * (late_c - before_c)
    jump_k, drift_k = min(jumps_k.mean(), np.median(jumps_k)), 2 * np.mean(onward * (late_c - early_c))
    doubt_k = 4 * SIGMAS * noise(evaporator_c) * np.sqrt(np.sum(1 / rows)) / len(rows)
    return brief if jump_k > 2 * doubt_k and abs(drift_k) < max(SMALL_SHARE * jump_k, doubt_k) else []


def _means(totals: Floats, starts: np.ndarray, stops: np.ndarray) -> Floats:
    """From a signal's running totals. A stretch that passes an end of the log is cut short there."""
    starts, stops = starts.clip(0, len(totals) - 2), stops.clip(1, len(totals) - 1)
    return (totals[stops] - totals[starts]) / (stops - starts)


def _jumps(values: Floats) -> np.ndarray:
    """The rows in which a quiet signal suddenly moves, however little."""
    # Alone, a first or last row at another level would be taken for a spike.
    level = despiked(np.pad(values, 2, mode="edge"))[2:-2]
    changes = np.abs(np.diff(level))
    rows = np.flatnonzero(changes > OFFSET_SHARE * np.abs(level[1:]))
    rows = rows[changes[rows] > 2 * SIGMAS * noise(values)]
    rows = rows[
        changes[rows] > SIGMAS * np.ptp(level[(rows[:, None] - np.arange(LEAST_ROWS)).clip(0)], axis=1)
    ]
    return rows + 1


def _moves(
    values: Floats, held: int, share: float = 0.0, least: float = 0.0, jumps: np.ndarray | None = None
) -> list[int]:
    """The jumps that last for `held` rows. A knob that is turned by hand jumps only on a coarser scale."""
    moves = _lasting(_jumps(values) if jumps is None else jumps, values, held, share, least)
    blocks = 2 * LEAST_ROWS
    for scale in (held // blocks, held // 2):
        if 1 < scale < len(values) / blocks:
            means = values[: len(values) // scale * scale].reshape(-1, scale).mean(axis=1)
            rows, reach = _lasting(_jumps(means), means, blocks, share, least) * scale, LEAST_ROWS * scale
            is_new = np.searchsorted(moves, rows - reach) == np.searchsorted(moves, rows + reach)
            moves = np.union1d(moves, rows[is_new])
    return moves.tolist()


def _lasting(rows: np.ndarray, values: Floats, held: int, share: float, least: float) -> np.ndarray:
    totals, squares = (np.append(0, np.cumsum(each)) for each in (values, values**2))
    stretches = ((-held, 0), (-LEAST_ROWS, 0), (0, LEAST_ROWS), (0, held // 2), (held // 2, held))
    before, just_before, *after = (_means(totals, rows + first, rows + last) for first, last in stretches)
    scatter = np.sqrt(np.abs(_means(squares, rows - held, rows) - before**2))
    smallest = np.maximum(least, share * np.abs(before))
    lasts = (np.abs(np.array(after) - before) > np.maximum(smallest, 2 * scatter)).all(axis=0)
    return rows[lasts & (np.abs(after[0] - just_before) > smallest)]


def _settled_between(rows: np.ndarray, time_s: Floats, evaporator_c: Floats) -> set[int]:
    """Both ends of each stretch between jumps in which the evaporator moved and stopped, however briefly."""
    starts, stops = np.append(0, rows), np.append(rows, len(time_s))
    totals, sixth = np.append(0, np.cumsum(evaporator_c)), np.maximum(1, (stops - starts) // 6)
    late_c, last_c = (_means(totals, stops - back * sixth, stops - (back - 1) * sixth) for back in (2, 1))
    moved_k = np.abs(last_c - evaporator_c[starts])
    is_settled = (moved_k > SENSORS_DIFFER_K) & (2 * np.abs(last_c - late_c) < SMALL_SHARE * moved_k)
    is_settled &= (stops - starts >= 2 * LEAST_ROWS) & (time_s[stops - 1] - time_s[starts] >= LEAST_S)
    return {*starts[is_settled].tolist(), *stops[is_settled].tolist()} - {0, len(time_s)}


def _new_levels(edges: list[int], power_w: Floats, evaporator_c: Floats, share: float) -> list[int]:
    kept = [0]
    for row, last in pairwise([*edges, len(power_w)]):
        rows = slice(kept[-1], last)
        is_at_an_end = min(row, len(power_w) - row) < LEAST_ROWS
        if is_at_an_end or _is_new_level(power_w[rows], evaporator_c[rows], row - kept[-1], share):
            kept.append(row)
    return kept[1:]


def _is_new_level(power_w: Floats, evaporator_c: Floats, row: int, share: float) -> bool:
    """False where a burst begins or a boost ends, and for a controller's wander."""
    low_w, before_w, high_w = np.percentile(power_w[row // 2 : row], [25, 50, 75])
    # A controller may come back to much the same power, so it is the first quarter that counts.
    after_w = np.median(power_w[row : row + (len(power_w) - row) // 4 + 1])
    change_w = after_w - before_w
    _, early_w, _, late_w = part_means(power_w[:row], 4)
    is_taper = 2 * (late_w - early_w) * np.sign(change_w) > abs(after_w - power_w[row - 1])
    # After a boost the power is less, and yet the evaporator has further to climb.
    is_boost = OFFSET_SHARE * before_w < after_w < before_w and evaporator_c[-1] > evaporator_c[row - 1]
    old_c, new_c = evaporator_c[row // 2 : row], evaporator_c[(row + len(power_w)) // 2 :]
    is_answered = abs(new_c.mean() - old_c.mean()) > new_c.std()
    least_w = max((share if is_answered else SMALL_SHARE) * abs(before_w), 2 * (high_w - low_w))
    return bool(abs(change_w) > least_w and not is_taper and not is_boost)
