"""Whether a rig's heater is off, going by a live sample."""

from typing import TYPE_CHECKING, Literal

from wickwatch.host.measurements.recording import Row

if TYPE_CHECKING:
    from wickwatch.host.rig import Rig

Heater = Literal["on", "off", "unknown"]

NO_POWER_SHARE = 0.02
"""Of the rig's power limit. A monitor that reads more than this is not reading its own offset."""
RESTING_STATES = ("idle", "interrupted", "tripped")


def heater_of(rig: "Rig", sample: Row) -> Heater:
    """Off takes both the board's word and a power reading that agrees with it."""
    switched_on, power_w = sample["status"].get("heater_on"), sample.get("power_w")
    if switched_on or abs(power_w or 0) > NO_POWER_SHARE * rig.limits.max_power_w:
        return "on"
    return "off" if switched_on is False and power_w is not None else "unknown"
