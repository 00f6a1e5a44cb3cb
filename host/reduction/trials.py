"""What the criteria are told of each reduced point."""

import math

from wickwatch.host.recording import Row
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.observations import Observation
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import budget
from wickwatch.host.reduction.verdicts import Trial
from wickwatch.shared.limits import SteadyPoint

RANDOM_SOURCES = ("scatter", "drift", "missing sensors")
"""The inputs to a budget that differ from one point to the next."""


def trial_of(point: Point, row: Row, observation: Observation) -> Trial:
    trial = Trial(
        row["power_w"] if point.powered else 0.0, row, observation.steady, Flag.DRYOUT in row["flags"]
    )
    if point.powered and row["delta_t_k"] is not None and Flag.REPEATED_COLUMN not in row["flags"]:
        shares = budget(point.results["delta_t_k"])
        random_k = row["delta_t_k_u95"] * math.sqrt(sum(shares.get(name, 0) for name in RANDOM_SOURCES))
        trial.point = SteadyPoint(
            row["power_w"], row["delta_t_k"], math.hypot(random_k, observation.rounding_k)
        )
    return trial


def allow_for_lost_sensors(trials: list[Trial], roles: dict[str, list[str]]) -> None:
    """A section's mean jumps when a sensor fails. The last whole point shows by how much."""
    sections = [roles.get("evaporator", []), roles.get("condenser", [])]
    whole: Trial | None = None
    for trial in trials:
        if trial.point is None:
            continue
        left = [[n for n in names if trial.row["temps_c"].get(n) is not None] for names in sections]
        if left == sections:
            whole = trial
        elif whole:
            hot_c, cold_c = (sum(whole.row["temps_c"][n] for n in names) / len(names) for names in left)
            jump_k = hot_c - cold_c - whole.row["delta_t_k"]
            trial.point.u95_k += abs(jump_k) * max(1, trial.power_w / whole.power_w)
