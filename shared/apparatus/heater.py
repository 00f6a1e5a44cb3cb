"""A heater on a fixed supply, behind a switch and a cut-off relay, in closed loop on its volts and amps.

The loop learns the heater's conductance and sets duty = power / (conductance × volts²). It learns only
from a reading near the one that it expected, so an open heater or a dead monitor cannot wind it up.

Its proof shows that each of the two cut-offs works alone. Each scan judges what the one before set up:

0  nothing on: the power monitor must read
1  switch on, relay open: no power, or the relay is welded
2  switch off, relay closed: no power, or the MOSFET has failed closed
3  both on, at a small power: it must arrive, and it calibrates the power loop
"""

from wickwatch.shared.apparatus.parts import PowerMonitor, Relay, Switch, describe
from wickwatch.shared.apparatus.power_source import PowerSource
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

_LEARNING_RATE = 0.3
_SHORTFALL = 0.5  # of the expected power: below it the heater is open
_EXCESS = 1.15
_FULL_ON_RANGE = 0.15
_NOISE_SHARE = 0.004  # of full power
_NOMINAL_RANGE = 2.0  # how far conductance and supply may be from the rig file's, as a factor
_RESISTANCE_SHARE = 0.15  # a heater's tolerance is 10 %, and it rises by some 4 % when hot
_RANGE_SHARE = 0.98
_PROBE_NOISE_MULTIPLE = 5
_ALL_OFF, _SWITCH_ALONE, _RELAY_ALONE, _BOTH_ON = 0, 1, 2, 3


class SwitchedHeater(PowerSource):
    def __init__(self, switch: Switch, relay: Relay, monitor: PowerMonitor | None, config: dict) -> None:
        self.switch = switch
        self._relay, self._monitor = relay, monitor
        self._nominal_volts = self._volts = config["supply_v"]
        self._nominal_ohm = config["resistance_ohm"]
        self._siemens = 1 / self._nominal_ohm
        self.noise_w = _NOISE_SHARE * self._full_w
        self._wanted_duty = 0.0
        self._relay_closed = self._past_the_relay = self._disturbed = False
        self._proof_step = _ALL_OFF

    @property
    def _full_w(self) -> float:
        return self._siemens * self._volts * self._volts

    def read_back(self) -> dict[str, float | None]:
        volts = amps = None
        if self._monitor:
            try:
                volts, amps = self._monitor.read()
                self.meter_fault = ""
            except OSError as error:
                self.meter_fault = describe(error)
        duty, self.is_metered = self.switch.delivered(), volts is not None
        share, self.excess, self.is_short = duty if self._relay_closed else 0.0, "", False
        if volts is None or amps is None:
            self.power_w = None if self._monitor else share * self._full_w
        else:
            self._measure(volts, volts * amps, share)
        self._disturbed = False
        return {"set_w": self.set_w, "power_w": self.power_w, "volts": volts, "amps": amps, "duty": duty}

    def _measure(self, volts: float, power_w: float, share: float) -> None:
        """The proof's last reading is trusted whole."""
        self.power_w, self._volts = power_w, max(volts, self._nominal_volts / _NOMINAL_RANGE)
        expected_w, calibrates = share * self._full_w, self._proof_step == _BOTH_ON
        if power_w > expected_w * (_NOMINAL_RANGE if calibrates else _EXCESS) + self.noise_w:
            is_full_on = abs(power_w / self._full_w - 1) < _FULL_ON_RANGE
            self.excess = "heater_stuck" if is_full_on or not self.set_w else "over_power"
        self._past_the_relay = bool(self.excess) and not self._relay_closed
        self.is_on = self._relay_closed or self._past_the_relay
        if not share or self._disturbed:
            return
        self.is_short = power_w < expected_w * _SHORTFALL
        if not (self.excess or self.is_short):
            siemens = self._siemens * (1 + (1 if calibrates else _LEARNING_RATE) * (power_w / expected_w - 1))
            nominal = 1 / self._nominal_ohm
            self._siemens = max(nominal / _NOMINAL_RANGE, min(nominal * _NOMINAL_RANGE, siemens))

    def doubt(self) -> Wording | None:
        ohm, range_a = 1 / self._siemens, self._monitor.range_a if self._monitor else 0
        if 0 < _RANGE_SHARE * range_a < self._volts / ohm:  # A pulse's, however short it is.
            why = Wording("the heater's pulses reach the power monitor's range")
        elif abs(ohm / self._nominal_ohm - 1) > _RESISTANCE_SHARE:
            why = Wording("the heater measures {:.3g} ohm, not {:.3g}", ohm, self._nominal_ohm)
        else:
            return None
        return Wording("{}; check heater.monitor.shunt_ohm and heater.resistance_ohm with a meter", why)

    def drive(self, set_w: float) -> None:
        self._proof_step = _ALL_OFF
        self._set(set_w, set_w > 0)

    def _set(self, set_w: float, relay_closed: bool) -> None:
        self.set_w, self._relay_closed = set_w, relay_closed
        self.is_on = relay_closed or self._past_the_relay
        self._wanted_duty = min(1.0, set_w / self._full_w)
        # The switch goes first, so that the relay breaks no current unless the switch has failed.
        self.switch.drive(self._wanted_duty)
        self._relay.drive(relay_closed)

    def prove(self, most_w: float) -> bool:
        if self.meter_fault:
            raise Trip("power_monitor", self.meter_fault)
        step = self._proof_step
        if self.is_metered:
            self._judge_proof(step)
        if step == _BOTH_ON or not self.is_metered:
            return True
        self._proof_step = step = step + 1
        probe_w = min(most_w, _PROBE_NOISE_MULTIPLE * self.noise_w)
        self._set(0.0 if step == _RELAY_ALONE else probe_w, step != _SWITCH_ALONE)
        return False

    def _judge_proof(self, step: int) -> None:
        if (self.power_w or 0) < -self.noise_w:
            detail = Wording("the current reads negative: the shunt is reversed; swap IN+ and IN-")
            raise Trip("power_monitor", detail)
        if step == _SWITCH_ALONE and self.excess:
            raise Trip("relay_stuck", Wording("power flows with the cut-off relay open; replace the relay"))
        if step == _RELAY_ALONE and self.excess:
            detail = Wording("power flows with the output off; the MOSFET has failed closed")
            raise Trip("heater_stuck", detail)
        if step == _BOTH_ON and (self.excess or self.is_short):
            if self.excess:
                reason, why = "over_power", Wording("the heater takes over twice the power expected")
            else:
                reason, why = "heater_open", Wording("too little current flows from the heater's supply")
            cure = Wording("{}; check the wiring, heater.resistance_ohm and heater.monitor.shunt_ohm", why)
            raise Trip(reason, cure)

    def pause(self) -> None:
        """Drops the output ahead of something that may hold up the tick."""
        self.switch.drive(0.0)

    def unpause(self, stalled: bool) -> None:
        self._disturbed = self._disturbed or stalled
        self.switch.drive(self._wanted_duty)
