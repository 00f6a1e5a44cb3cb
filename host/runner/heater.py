"""A heater on one output of a programmable supply.

It has the board's power loop and self-test. The set voltage stands for the switch, with a duty of
(volts / most volts)², and the output's on and off for the relay. The self-test then goes on to provoke each
cut-off, and must measure the current fall.
"""

import math
from collections.abc import Iterator

from wickwatch.host.instruments.loggers.logger import Readings
from wickwatch.host.instruments.rack import Connections
from wickwatch.host.rig import Rig
from wickwatch.host.runner.cutoffs import Cutoff, cutoffs_of, patience_s
from wickwatch.shared.apparatus.heater import SwitchedHeater
from wickwatch.shared.apparatus.parts import ChipError, PowerMonitor, Relay, Switch
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

_NOISE_SHARE = 0.01  # of full power: a supply's meters have larger offsets than a power monitor
_STUCK_READINGS = 2  # after the first, it is told again to switch off
_DISOBEYS = "power flows that the supply was not asked for; check that it obeys remote control"
_CHECK = "check the leads, instruments.supply.output and heater.resistance_ohm"
_FAILED_SELF_TESTS = {
    "relay_stuck": _DISOBEYS,
    "heater_stuck": _DISOBEYS,
    "over_power": f"the heater takes over twice the power expected; {_CHECK}",
    "heater_open": f"too little current flows; {_CHECK}, and that nothing inhibits the supply",
    "power_monitor": "the power reads negative, or not at all; check the leads to the logger",
}


class _Voltage(Switch):
    duty = 0.0

    def drive(self, duty: float) -> None:
        self.duty = duty

    def delivered(self) -> float:
        return self.duty


class _Unwired(Relay):
    def drive(self, closed: bool) -> None:
        """The output is switched together with its voltage."""


class _Meter(PowerMonitor):
    """Gives the power as a current at the most volts, which is how the loop reckons it."""

    def __init__(self, most_volts: float) -> None:
        self._most_volts = most_volts
        self.volts: float | None = None
        self.amps: float | None = None

    @property
    def power_w(self) -> float | None:
        return None if self.volts is None or self.amps is None else self.volts * self.amps

    def read(self) -> tuple[float, float]:
        if self.power_w is None:
            raise ChipError("the heater's volts or amps have no reading")
        return self._most_volts, self.power_w / self._most_volts


class SuppliedHeater(SwitchedHeater):
    def __init__(self, rig: Rig, connections: Connections) -> None:
        tables = rig.instruments
        assert tables.supply and tables.logger and connections.supply
        self._supply, self._number = connections.supply, tables.supply.output
        self._output, self._shunt = self._supply.outputs[self._number], tables.logger.power
        self._meter = _Meter(most_volts := self._output.most_volts)
        config = {"supply_v": most_volts, "resistance_ohm": rig.heater.resistance_ohm}
        super().__init__(_Voltage(), _Unwired(), self._meter, config)
        self.noise_w = _NOISE_SHARE * self._full_w
        self._cutoffs = cutoffs_of(tables, connections)
        self._watchdog_s = patience_s(tables.logger.scan_s) if "watchdog" in tables.cutoffs else None
        self._is_inhibited = "alarm" in tables.cutoffs
        self._proof: Iterator[None] | None = None
        self._provoked: Cutoff | None = None
        self._stuck_readings = 0
        self._has_dropped_out = False
        self._may_be_on = False
        """A supply that is lost has not heard the order to switch off."""

    def measure(self, readings: Readings) -> None:
        """Before the engine's tick. If the logger is lost, the supply's meters still show the heater off."""
        meter, shunt, measured = self._meter, self._shunt, self._supply.measure(self._number)
        meter.volts, meter.amps = measured or (None, None)
        set_v, most_a = self._output.volts or 0, self._output.most_amps
        is_dead = measured and measured[0] < set_v / 2 and measured[1] < most_a / 2
        self._has_dropped_out = bool(is_dead and self._output.is_proved and self.set_w > self.noise_w)
        if shunt and readings:
            meter.volts, shunt_v = readings[shunt.volts_channel], readings[shunt.shunt_channel]
            meter.amps = None if shunt_v is None else shunt_v / shunt.shunt_ohm
        is_stray = not self.set_w and (meter.power_w or 0) > self.noise_w
        self._stuck_readings = self._stuck_readings + 1 if is_stray else 0
        if is_stray:
            self._output.is_on = None

    @property
    def trip(self) -> Trip | None:
        """For what only a supply does."""
        if self._stuck_readings >= _STUCK_READINGS:
            return Trip("heater_stuck", _DISOBEYS)
        if self._has_dropped_out:
            return Trip("instrument", "the supply's output is off: by its panel, a protection or a restart")
        return None

    def read_back(self) -> dict[str, float | None]:
        meter = self._meter
        if self._provoked or self._supply.is_silent:
            self.power_w, self.is_metered = meter.power_w, meter.power_w is not None
        else:
            super().read_back()
        return {"set_w": self.set_w, "power_w": self.power_w, "volts": meter.volts, "amps": meter.amps}

    def doubt(self) -> Wording | None:
        text = "the heater and its leads measure {:.3g} ohm, not {:.3g}; check heater.resistance_ohm"
        return super().doubt() and Wording(text, 1 / self._siemens, self._nominal_ohm)

    def drive(self, set_w: float) -> None:
        if self._proof:
            self._end_proof()
        super().drive(set_w)

    def prove(self, most_w: float) -> bool:
        self._proof = self._proof or self._steps_of_proof(most_w)
        for _ in self._proof:
            return False
        self._end_proof()
        self._output.is_proved = True
        return True

    def end_tick(self, is_in_use: bool) -> None:
        """The cut-offs are kept from acting here, and nowhere else."""
        self._output.is_proved &= is_in_use
        is_stuck = self._stuck_readings >= _STUCK_READINGS
        if self._watchdog_s and is_stuck:
            for output in self._supply.outputs:
                self._supply.drive(output, 0.0, False)
            self._supply.lose("it will not switch off, and is left to its watchdog", 1.5 * self._watchdog_s)
        for cutoff in self._cutoffs:
            cutoff.keep(self._relay_closed)
        is_lost = bool(self._supply.fault)
        self._may_be_on = self._relay_closed or (self._may_be_on and is_lost)
        for cutoff in self._cutoffs:
            cutoff.take_over(is_stuck or (self._may_be_on and is_lost))

    def _set(self, set_w: float, relay_closed: bool) -> None:
        super()._set(set_w, relay_closed)
        volts = round(self._output.most_volts * math.sqrt(self._wanted_duty), 3)
        self._supply.drive(self._number, volts, relay_closed)

    def _steps_of_proof(self, most_w: float) -> Iterator[None]:
        supply, self._output.is_proved = self._supply, False
        while supply.proving is not None:
            yield
        supply.proving = self._number
        yield from self._prepare()
        yield from self._prove_switching(most_w)
        # Provoking a shared cut-off would cut the other rigs. Their proof of it stands while they run.
        is_shared = any(output.is_proved for output in supply.outputs.values())
        for turn, cutoff in enumerate(c for c in self._cutoffs if not (is_shared and c.cuts_every_output)):
            if turn:
                yield from self._prove_switching(most_w)
            yield from self._prove_cutoff(cutoff)
            yield from self._prepare()

    def _prepare(self) -> Iterator[None]:
        super().drive(0.0)
        self._supply.prepare(self._number, self._watchdog_s, self._is_inhibited)
        yield

    def _prove_switching(self, most_w: float) -> Iterator[None]:
        try:
            while not super().prove(most_w):
                yield
        except Trip as trip:
            raise Trip(reason := trip.fields["reason"], _FAILED_SELF_TESTS[reason]) from None

    def _prove_cutoff(self, cutoff: Cutoff) -> Iterator[None]:
        clock, self._provoked = self._supply.clock, cutoff
        cutoff.provoke()
        acted_s = clock.now_s() + cutoff.acts_within_s
        while clock.now_s() < acted_s:
            yield
        cutoff.relent()
        yield
        if self.power_w is None or self.power_w > self.set_w / 2:
            raise Trip("protection", cutoff.failure)
        self._provoked = None

    def _end_proof(self) -> None:
        if self._provoked:
            self._provoked.relent()
        if self._supply.proving == self._number:
            self._supply.proving = None
        self._proof = self._provoked = None
