"""A chiller whose thermostat switches the compressor on and off, so that its supply is a sawtooth."""

from wickwatch.host.rig.emulation import Chiller

RUNNING_SHARE = 0.35
"""Of a cycle. The compressor pulls the bath down faster than the load warms it."""


def supply_swing_k(chiller: Chiller, time_s: float) -> float:
    """The supply's departure from its mean. It starts there, warming."""
    warming_share = 1 - RUNNING_SHARE
    phase = (time_s / chiller.period_s + warming_share / 2) % 1
    return chiller.amplitude_k * (2 * min(phase / warming_share, (1 - phase) / RUNNING_SHARE) - 1)
