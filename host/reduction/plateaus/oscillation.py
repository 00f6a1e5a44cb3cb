"""Finds the whole cycles of a plateau that swings, over which the heat that is stored is given back."""

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.plateaus.signals import SIGMAS, Span, part_means

LEAST_AMPLITUDE_K = 0.4
"""Above the flicker of a converter with 0.25 to 0.5 K steps."""
LEAST_CYCLES = 3


def whole_cycles(evaporator_c: Floats, noise_k: float) -> tuple[float, Span]:
    """The amplitude, and the rows that hold whole cycles. With no oscillation, 0 and all the rows."""
    halves, every_row = part_means(evaporator_c, 2), (0, len(evaporator_c))
    swing = evaporator_c - halves.mean() - np.linspace(-1, 1, len(evaporator_c)) * (halves[1] - halves[0])
    if np.ptp(swing) < 2 * LEAST_AMPLITUDE_K:
        return 0.0, every_row
    low, high = np.percentile(swing, [2, 98])
    amplitude_k = float(high - low) / 2
    # A cycle begins where the swing is clearly high, having been clearly low.
    clear = np.flatnonzero((swing > high / 2) | (swing < low / 2))
    begins = clear[1:][np.diff(np.sign(swing[clear])) > 0]
    if amplitude_k < max(LEAST_AMPLITUDE_K, SIGMAS * noise_k) or len(begins) < LEAST_CYCLES:
        return 0.0, every_row
    covers = begins[-1] - begins[0] >= len(swing) / 2
    return amplitude_k, (int(begins[0]), int(begins[-1])) if covers else every_row
