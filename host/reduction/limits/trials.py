"""What the criteria are told of each reduced point."""

import math

from wickwatch.host.measurements.recording import Row
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.limits.verdicts import Trial
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import UNKNOWN, budget, known, nominal, u95
from wickwatch.host.reduction.readings.observations import Observation
from wickwatch.shared.limits import SteadyPoint

RANDOM_SOURCES = ("scatter", "drift", "missing sensors")
"""The inputs to a budget that differ from one point to the next."""
COLD_SIDES = {"condenser": "condenser", "adiabatic": "adiabatic", "coolant_in": "coolant"}
"""The roles that the evaporator can be judged against, the best first, each with its name in results."""
UNPOWERED = "unpowered evaporator"
"""With none of those, the evaporator itself shows the coolant's temperature before it is heated."""


def trial_of(point: Point, row: Row, observation: Observation, unpowered: Point | None) -> Trial:
    trial = Trial(
        row["power_w"] if point.powered else 0.0, row, observation.steady, Flag.DRYOUT in row["flags"]
    )
    trial.least_loss_w = point.least_loss_w
    if point.powered and Flag.REPEATED_COLUMN not in row["flags"]:
        unpowered_c = unpowered.section_c("evaporator") if unpowered else UNKNOWN
        cold_c = {name: point.section_c(role) for role, name in COLD_SIDES.items()} | {UNPOWERED: unpowered_c}
        for name, reference_c in cold_c.items():
            if known(difference_k := point.results["t_evap_c"] - reference_c):
                shares = budget(difference_k)
                random_k = u95(difference_k) * math.sqrt(sum(shares.get(each, 0) for each in RANDOM_SOURCES))
                u95_k = math.hypot(random_k, observation.rounding_k)
                trial.against[name] = SteadyPoint(row["power_w"], nominal(difference_k), u95_k)
        for role, name in COLD_SIDES.items():
            if (
                unpowered
                and name in trial.against
                and known(loss_k := unpowered.section_c(role) - unpowered_c)
            ):
                trial.against[name].loss_k = max(0.0, nominal(loss_k))
    return trial
