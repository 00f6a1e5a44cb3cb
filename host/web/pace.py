"""Estimates how long a run has left."""

from collections import deque
from typing import NamedTuple

SPEED_WINDOW_S = 15.0
MIN_SPAN_S = 0.4
REAL_TIME_BELOW = 3.0
"""Samples come once a second and arrive unevenly, so a real board can seem this fast for a moment."""
PLAN_WEIGHT = 0.1
"""The plan's own estimate counts for as much as this share of the run, once it has been timed."""


class Sighting(NamedTuple):
    host_s: float
    board_s: float


class Speedometer:
    """How fast a board's clock runs against the host's: 1, unless the board is emulated."""

    def __init__(self) -> None:
        self._seen: deque[Sighting] = deque()

    def update(self, host_s: float, board_s: float) -> float:
        seen = self._seen
        if seen and (board_s < seen[-1].board_s or host_s - seen[-1].host_s > SPEED_WINDOW_S):
            seen.clear()
        if not seen or host_s - seen[-1].host_s >= MIN_SPAN_S:
            seen.append(Sighting(host_s, board_s))
        while len(seen) > 2 and host_s - seen[1].host_s > SPEED_WINDOW_S:
            seen.popleft()
        if len(seen) < 2:
            return 1.0
        speed = (seen[-1].board_s - seen[0].board_s) / (seen[-1].host_s - seen[0].host_s)
        return speed if speed >= REAL_TIME_BELOW else 1.0


def time_left_s(progress: float, elapsed_s: float, planned_s: float) -> float:
    """By the board's clock. It begins as the plan's estimate, and comes to follow the pace so far."""
    done = min(max(progress, 0.0), 1.0)
    return (1 - done) * (elapsed_s + PLAN_WEIGHT * planned_s) / (done + PLAN_WEIGHT)
