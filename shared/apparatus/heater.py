"""Holds a set power, in closed loop on the measured volts and amps.

The loop learns the heater's conductance and sets duty = power / (conductance × volts²). It learns only
from a reading near the one that it expected, so an open heater or a dead monitor cannot wind it up.
"""

from wickwatch.shared.apparatus.parts import Relay, Switch

_LEARNING_RATE = 0.3
_SHORTFALL = 0.5  # of the expected power: below it the heater is open
_EXCESS = 1.15
_NOISE_SHARE = 0.004  # of full power
_NOMINAL_RANGE = 2.0  # how far conductance and supply may be from the rig file's, as a factor


class Heater:
    def __init__(self, switch: Switch, relay: Relay, config: dict) -> None:
        self.switch = switch
        self.relay = relay
        self._monitored = config["monitor"] is not None
        self._nominal_volts = self.volts = config["supply_v"]
        self.nominal_ohm = config["resistance_ohm"]
        self.siemens = 1 / self.nominal_ohm
        self.noise_w = _NOISE_SHARE * self.full_w
        self.set_w = 0.0
        self.relay_closed = False
        self.duty = 0.0
        self.power_w: float | None = 0.0
        self.short_of_power = False
        self.excess_power = False
        self._wanted_duty = 0.0
        self._disturbed = False
        self._past_the_relay = False

    @property
    def full_w(self) -> float:
        return self.siemens * self.volts * self.volts

    @property
    def on(self) -> bool:
        """Whether the relay is closed, or power was measured although it was open."""
        return self.relay_closed or self._past_the_relay

    def measure(self, volts: float | None, amps: float | None, calibrating: bool) -> None:
        """Takes in the tick that has just ended. A `calibrating` reading is trusted whole."""
        self.duty = self.switch.delivered()
        disturbed, self._disturbed = self._disturbed, False
        self.short_of_power = self.excess_power = False
        share = self.duty if self.relay_closed else 0.0
        if volts is None or amps is None:
            self.power_w = None if self._monitored else share * self.full_w
            return
        self.power_w = volts * amps
        self.volts = max(volts, self._nominal_volts / _NOMINAL_RANGE)
        expected_w = share * self.full_w
        self.excess_power = (
            self.power_w > expected_w * (_NOMINAL_RANGE if calibrating else _EXCESS) + self.noise_w
        )
        self._past_the_relay = self.excess_power and not self.relay_closed
        if not share or disturbed:
            return
        self.short_of_power = self.power_w < expected_w * _SHORTFALL
        if not (self.excess_power or self.short_of_power):
            siemens = self.siemens * (
                1 + (1 if calibrating else _LEARNING_RATE) * (self.power_w / expected_w - 1)
            )
            nominal = 1 / self.nominal_ohm
            self.siemens = max(nominal / _NOMINAL_RANGE, min(nominal * _NOMINAL_RANGE, siemens))

    def drive(self, set_w: float, relay_closed: bool) -> None:
        self.set_w = set_w
        self.relay_closed = relay_closed
        self._wanted_duty = min(1.0, set_w / self.full_w)
        # The switch goes first, so that the relay breaks no current unless the switch has failed.
        self.switch.drive(self._wanted_duty)
        self.relay.drive(relay_closed)

    def off(self) -> None:
        self.drive(0.0, False)

    def pause(self) -> None:
        """Drops the output ahead of something that may hold up the tick."""
        self.switch.drive(0.0)

    def unpause(self, stalled: bool) -> None:
        self._disturbed = self._disturbed or stalled
        self.switch.drive(self._wanted_duty)
