"""Corrects a sweep's point for the heat that its block was still storing, as the board reckoned it.

That heat will pass through the pipe in the end. Each temperature on its path then rises in proportion to
how far it already stands above the coolant.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.measurements.rows import Event
from wickwatch.host.reduction.quantity import Quantity, known, linear, mean, nominal, u95, uncertain

ON_THE_PATH = ("heater", "rod", "evaporator", "adiabatic", "condenser")
"""With their walls. The room does not follow the block, and the coolant and the insulation barely do."""
LEAST_DELTA_T_K = 1.0
"""Across less, the sensors' offsets hide where on the path each of them lies."""


@dataclass(frozen=True)
class StoredHeat:
    to_come_k: float
    """What ΔT will still gain over its mean in the window."""
    doubt_k: float
    """Of the final ΔT, at 95 %. It includes the readings' scatter."""
    gain: float
    """The evaporator's rise for each kelvin of ΔT."""
    delta_t_k: float

    @classmethod
    def of(cls, point: Event) -> Self | None:
        """None if the step timed out, or its firmware kept no heat balance."""
        if (doubt_k := point.get("doubt_k")) is None or "to_come_k" not in point:
            return None
        return cls(point["to_come_k"], doubt_k, point["gain"], point["delta_t_k"])

    def corrected(
        self, means_c: dict[str, Quantity], roles: dict[str, list[str]]
    ) -> tuple[dict[str, Quantity], dict[str, float]]:
        """Each sensor's final temperature, and what was added to its mean."""
        hot, cold = roles.get("evaporator", []), roles.get("condenser") or roles.get("adiabatic", [])
        hot_c, cold_c = (mean([means_c[n] for n in names if known(means_c[n])]) for names in (hot, cold))
        across_k = max(LEAST_DELTA_T_K, self.delta_t_k - self.to_come_k)
        shares = dict.fromkeys(means_c, 0.0)
        for name in (n for role, names in roles.items() if role.startswith(ON_THE_PATH) for n in names):
            shares[name] = float(np.fmax(0, self.gain - (nominal(hot_c) - nominal(means_c[name])) / across_k))
        shares |= dict.fromkeys(hot, self.gain) | dict.fromkeys(cold, self.gain - 1)
        # The means carry their scatter already, so only the rest of the board's doubt is added.
        scatter_k = u95(hot_c - cold_c if known(cold_c) else hot_c)
        to_come_k = uncertain(self.to_come_k, math.sqrt(max(0.0, self.doubt_k**2 - scatter_k**2)), "drift")
        finals_c = {
            name: linear(
                nominal(means_c[name]) + share * self.to_come_k, [(1, means_c[name]), (share, to_come_k)]
            )
            for name, share in shares.items()
        }
        return finals_c, {name: share * self.to_come_k for name, share in shares.items()}


def levelled(temps_c: Floats, trend_k: Floats) -> Floats:
    """About the same means, without the climb that the correction accounts for, which is no scatter."""
    return temps_c - np.outer(trend_k, np.linspace(-0.5, 0.5, temps_c.shape[1]))
