"""Says what a heat-loss calibration would gain, where the results rest on a loss that nobody has measured."""

import math
from collections.abc import Sequence

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.flags import Basis
from wickwatch.host.reduction.resistance import LOSS

OPENINGS: dict[str, str] = {
    Basis.UNKNOWN: "The heat loss to the room is unknown. None is taken off, but the intervals allow for it.",
    Basis.INFERRED: (
        "The heat loss to the room is not calibrated. It is estimated from this run's own temperatures, "
        "and taken off the heater's power."
    ),
}
CALIBRATED_SHARE = 0.2
"""Of the present allowance: about what is left of it after a calibration."""


def loss_notes(points: Sequence[Fields]) -> list[str]:
    unsure = [point for point in points if point["q_net_basis"] in OPENINGS]
    if not unsure:
        return []
    opening = OPENINGS[unsure[0]["q_net_basis"]]
    best = min((point for point in unsure if point["r_k_per_w"]), key=_u95_pct, default=None)
    if best is None or _u95_pct(best) >= 100:  # An R that is not resolved says nothing of the gain.
        return [f"{opening} `wickwatch calibrate --heat-loss` measures it."]
    share = best["budget"]["r_k_per_w"].get(LOSS, 0)
    after_pct = _u95_pct(best) * math.sqrt(1 - share * (1 - CALIBRATED_SHARE**2))
    return [
        f"{opening} `wickwatch calibrate --heat-loss` would narrow the uncertainty of R at "
        f"{best['power_w']:.3g} W from ±{_u95_pct(best):.0f} % to about ±{after_pct:.0f} %."
    ]


def _u95_pct(point: Fields) -> float:
    return float(100 * point["r_k_per_w_u95"] / point["r_k_per_w"])
