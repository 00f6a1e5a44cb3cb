"""How much of the heater's power a step is still storing.

The evaporator obeys C dT/dt = P - (T - T_sink) / R. Multiplied by R, the stored heat is τ dT/dt, with
τ = R C. That is in kelvin: it is the change still to come. Over the whole change that the step will make,
it is the share of the step's power that is still being stored. Neither needs C or R on its own.
"""

from dataclasses import dataclass, replace

import numpy as np

from wickwatch.host.measurements.recording import Floats
from wickwatch.host.reduction.plateaus.signals import SIGMAS, Span, noise, part_means

LEAST_ROWS = 4
LEAST_S = 10.0
SLOW_RIG_S = 300.0
"""Until a step has lasted this long, a still evaporator may be one that has not begun to move."""
SENSORS_DIFFER_K = 2.0
"""What two uncalibrated sensors, or one on a coarse readout, may differ by with no heat behind it."""
SAME_POWER = 0.04
"""As a share. Unregulated mains moves a heater's power by up to about this much."""
SMALL_SHARE = 0.1
"""Of a change in temperature or in power: with less than this left, the change has been made."""


@dataclass(frozen=True)
class Step:
    """One step's signals, without spikes or missing readings."""

    time_s: Floats
    power_w: Floats
    evaporator_c: Floats
    condenser_c: Floats | None
    noise_k: float
    rounding_k: float
    tolerance_k: float

    def from_row(self, row: int) -> "Step":
        cold_c = None if self.condenser_c is None else self.condenser_c[row:]
        time_s, power_w, hot_c = self.time_s[row:], self.power_w[row:], self.evaporator_c[row:]
        return replace(self, time_s=time_s, power_w=power_w, evaporator_c=hot_c, condenser_c=cold_c)


def to_come_k(evaporator_c: Floats, noise_k: float = 0.0) -> float:
    """τ dT/dt at the last row, from the means of three equal stretches that make up the later half.

    Each stretch adds exp(-length / τ) of what the one before added. For a drift that hardly slows, τ is
    taken to be the whole time so far.
    """
    parts = part_means(evaporator_c[len(evaporator_c) // 2 :], 12)
    earlier, later = np.diff(part_means(parts, 3))
    doubt_k = max(noise(parts), noise_k * np.sqrt(24 / len(evaporator_c))) / np.sqrt(2)
    if earlier * later <= 0 or abs(later) < SIGMAS * doubt_k:
        return 0.0
    later -= np.sign(later) * doubt_k  # Otherwise scatter would pass for a drift that does not slow.
    decay = max(np.log(earlier / later), 1 / 6)  # A stretch's length over τ.
    return float(later * decay * (np.exp(-decay) / np.expm1(-decay)) ** 2)


def stored_share(step: Step, start: int, stop: int) -> float:
    """At row `stop`, of the change that began at row `start`. What the readout could hide is counted."""
    evaporator_c = step.evaporator_c[start:stop]
    made_k = np.abs(part_means(evaporator_c, 8) - evaporator_c[0]).max()
    hidden_k = max(step.rounding_k, 2 * SIGMAS * step.noise_k / np.sqrt(stop - start))
    lately_k = abs(np.diff(part_means(evaporator_c, 6))[-1])
    left_k = max(abs(to_come_k(evaporator_c, step.noise_k)), 3 * lately_k, hidden_k)
    return float(left_k / (made_k + left_k)) if made_k > step.tolerance_k + SIGMAS * step.noise_k else 1.0


def time_constant_s(step: Step, start: int, rest: Span) -> float:
    """The heat that was stored on the way to a rest, over the power that stored it: an area over a height."""
    away_k = np.abs(step.evaporator_c[start : rest[0] + 1] - step.evaporator_c[slice(*rest)].mean())
    return float(np.trapezoid(away_k, step.time_s[start : rest[0] + 1]) / (away_k.max() or 1))


def holds_its_power(power_w: Floats) -> bool:
    """Over the last third. A controller that still moves it is filling or emptying a block out of sight."""
    parts = part_means(power_w[2 * len(power_w) // 3 :], 8)
    first_w, second_w = part_means(parts, 2)
    return bool(abs(second_w - first_w) <= SAME_POWER * abs(second_w) + SIGMAS * noise(parts))
