"""The outputs of any supply, with their heaters, and all that can latch them off."""

from collections.abc import Callable
from dataclasses import dataclass

from wickwatch.hil.heater_circuit import HeaterCircuit
from wickwatch.hil.instruments.device import Agenda, Timer

RATED_V, RATED_A = 150.0, 25.0
_VOLTS_GAIN, _AMPS_GAIN = 1.0003, 0.9994  # No meter is exact.


@dataclass
class Load:
    """A heater, and what is wired between it and its supply."""

    heater: HeaterCircuit
    relay_closed: bool = True

    @property
    def amps(self) -> float:
        return (self.heater.power_w / self.heater.resistance_ohm) ** 0.5

    @property
    def volts(self) -> float:
        return self.amps * self.heater.resistance_ohm


@dataclass
class Output:
    volts: float = 0.0
    amps: float = 0.08
    trip_volts: float = 1.1 * RATED_V
    is_on: bool = False
    is_latched: bool = False


class PowerStage:
    def __init__(self, agenda: Agenda) -> None:
        self.loads: dict[int, Load] = {}
        self.has_watchdog = self.inhibit_latches = True
        """A test makes these false, for a supply that takes the commands and does not act."""
        self.is_stuck = False
        """Whether it ignores every order to turn down or off."""
        self.heeds_inhibit = self.is_inhibited = False
        self.on_expiry: Callable[[], None] = self.latch_all
        self._watchdog = Timer(agenda, lambda: self.on_expiry())
        self.reset()

    def reset(self) -> None:
        self.outputs = {number: Output() for number in range(1, 9)}
        self.watchdog_s, self.is_armed = 60.0, False
        self._watchdog.stop()
        self.refresh()

    def change(self, number: int, **changes: float) -> None:
        output = self.outputs[number]
        if self.is_stuck and output.is_on:
            return
        vars(output).update(changes)
        output.is_latched |= output.is_on and output.volts > output.trip_volts
        self.refresh()

    def hear(self) -> None:
        """Any message feeds the watchdog."""
        if self.is_armed and self.has_watchdog:
            self._watchdog.start(self.watchdog_s)
        else:
            self._watchdog.stop()

    def latch_all(self) -> None:
        """What was programmed stays."""
        for output in self.outputs.values():
            output.is_latched = True
        self.refresh()

    def inhibit(self, is_asserted: bool) -> None:
        self.is_inhibited = is_asserted and self.heeds_inhibit
        if self.is_inhibited and self.inhibit_latches:
            self.latch_all()
        self.refresh()

    def clear(self, number: int) -> None:
        self.change(number, is_latched=self.is_inhibited and self.inhibit_latches)

    def switch_off_at_the_panel(self) -> None:
        for number in self.outputs:
            self.change(number, is_on=False)

    def measured_volts(self, number: int) -> float:
        return _VOLTS_GAIN * self._volts(number)

    def measured_amps(self, number: int) -> float:
        return _AMPS_GAIN * self.loads[number].amps if number in self.loads else 0.0

    def refresh(self) -> None:
        for number, load in self.loads.items():
            load.heater.duty = (self._volts(number) / load.heater.heater_v) ** 2
            load.heater.relay_driven = load.relay_closed and load.heater.duty > 0
            load.heater.refresh()

    def _volts(self, number: int) -> float:
        output, load = self.outputs[number], self.loads.get(number)
        if not output.is_on or output.is_latched or self.is_inhibited:
            return 0.0
        conducts = load and load.relay_closed and not load.heater.broken
        return (
            min(output.volts, output.amps * load.heater.resistance_ohm) if load and conducts else output.volts
        )
