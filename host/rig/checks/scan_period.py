"""A scan that is too slow for the rig's block: to stop a runaway in time, or to follow a step."""

import math
from collections.abc import Iterator

from wickwatch.host.rig.checks.finding import Finding, error
from wickwatch.host.rig.emulation import Thermals
from wickwatch.host.rig.estimate import Estimator
from wickwatch.host.rig.model import Rig

KEY = "instruments.logger.scan_s"
SCANS_TO_CUT = 3
"""A runaway may begin just after one scan, and one reading alone may be a spike."""
MOST_RISE_K = 50.0
"""However much room the limits leave, a runaway that goes this far has been missed."""
LEAST_SCANS_A_TIME_CONSTANT = 2
"""With fewer, a step is over in a handful of readings, which cannot give C, R and the heater's lag."""


def check(rig: Rig, scan_s: float) -> Iterator[Finding]:
    """A dry pipe carries next to nothing, so the block then climbs at P / C."""
    plan, block_j_per_k = rig.plan, Thermals(rig.emulation, rig.pipe).block_j_per_k
    block = f"a block of {block_j_per_k:.3g} J/K"
    guess = " That heat capacity is a guess from the pipe's size: give yours as emulation.block_j_per_k."
    guess *= rig.emulation.block_j_per_k is None
    rise_k = SCANS_TO_CUT * scan_s * plan.max_power_w / block_j_per_k
    room_k = min(MOST_RISE_K, rig.limits.max_temp_c - plan.max_temp_c)
    if rise_k > room_k:
        cures = "plan.max_power_w" + " or plan.max_temp_c" * (rise_k <= MOST_RISE_K)
        yield error(
            KEY,
            f"at {plan.max_power_w:g} W, {block} on a dry pipe climbs {rise_k:.0f} K in the "
            f"{SCANS_TO_CUT} scans that a cut needs, and {room_k:g} K is the most that is safe. Scan every "
            f"{_rounded_down(scan_s * room_k / rise_k)} s or less, or lower {cures}.{guess}",
        )
    tau_s = min(map(Estimator(rig).time_constant_s, plan.every_angle_deg or [0.0]))
    if tau_s < LEAST_SCANS_A_TIME_CONSTANT * scan_s:
        yield error(
            KEY,
            f"{block} has a time constant of {tau_s:.2g} s on this pipe, which is too quick to follow. "
            f"Scan every {_rounded_down(tau_s / LEAST_SCANS_A_TIME_CONSTANT)} s or less.{guess}",
        )


def _rounded_down(seconds: float) -> str:
    return f"{math.floor(10 * seconds) / 10:g}"
