"""A programmable supply, driven by its profile. It touches only the outputs that rigs have named."""

import re
from dataclasses import dataclass

from wickwatch.host.instruments.instrument import Instrument, Site
from wickwatch.host.instruments.link import Dialect, InstrumentError
from wickwatch.host.instruments.ports import SerialLine
from wickwatch.host.rig import instruments as tables

_LINE_ENDS = {"lf": "\n", "cr": "\r", "crlf": "\r\n", "none": ""}
_TRIP_MARGIN = 1.07  # an N5700 or a Genesys refuses a voltage within 5 % of its over-voltage level
_DECAY_S = 0.5  # for its capacitor to empty into the heater
_MOST_ERRORS = 32
_NO_NUMBER = 1e6  # SCPI gives 9.9e37 for an overload


@dataclass
class Output:
    most_volts: float
    most_amps: float
    volts: float | None = None
    is_on: bool | None = None
    """As last sent. None has it sent again."""
    is_proved: bool = False
    """Whether a run that has passed its self-test is using it."""


class Supply(Instrument):
    kind = "supply"

    def __init__(self, table: tables.Supply, site: Site) -> None:
        self.profile = profile = table.commands
        dialect = Dialect(
            profile.identify,
            "|".join(map(re.escape, profile.identity)),
            _LINE_ENDS[profile.line_end],
            SerialLine(profile.baud),
            profile.gap_s,
        )
        super().__init__(table, site, dialect)
        self.outputs: dict[int, Output] = {}
        self.proving: int | None = None
        """The output whose self-test is under way. They take turns."""
        self.is_silent = False
        """While it is set nothing is measured, so that the watchdog goes hungry."""
        self._is_armed = False
        self._disarm = profile.watchdog.disarm if profile.watchdog and table.watchdog else []

    def take(self, output: int, most_volts: float, most_amps: float) -> None:
        self.outputs[output] = Output(most_volts, most_amps)
        self.drive(output, 0.0, False)

    def drive(self, output: int, volts: float, is_on: bool) -> None:
        """The limits are sent again at each switching on, in case it has restarted unseen while off."""
        state = self.outputs[output]
        if self.fault or (volts, is_on) == (state.volts, state.is_on):
            return
        with self.may_be_lost():
            if not is_on and state.is_on is not False:
                self._send(self.profile.off, output)
            if is_on and not state.is_on:
                self._send(self.profile.limits, output)
            self._send([self.profile.set_volts], output, volts=min(volts, state.most_volts))
            if is_on and not state.is_on:
                self._send(self.profile.on, output)
            state.volts, state.is_on = volts, is_on

    def measure(self, output: int) -> tuple[float, float] | None:
        """Volts and amps, at the supply's terminals."""
        if not (self.fault or self.is_silent):
            with self.may_be_lost():
                volts, amps = self.profile.measure_volts, self.profile.measure_amps
                return self._read(self._filled(volts, output)), self._read(self._filled(amps, output))
        return None

    def prepare(self, output: int, watchdog_s: int | None, inhibited: bool) -> None:
        """For a run. Off and 0 V go first, since clearing a protection brings back what was programmed."""
        profile = self.profile
        self.outputs[output].is_on = None
        self.drive(output, 0.0, False)
        if self.fault:
            return
        with self.may_be_lost():
            self._errors(output)
            self._send(profile.clear, output)
            commands = profile.limits + profile.inhibit * inhibited
            if watchdog_s and profile.watchdog:
                commands, self._is_armed = commands + profile.watchdog.arm, True
            for command in commands:
                self._send([command], output, seconds=watchdog_s)
                if errors := self._errors(output):
                    refused = self._filled(command, output, seconds=watchdog_s)
                    raise InstrumentError(f"it refuses {refused} ({errors[0]:.60}); check its ratings")
        self.check_watchdog(output)

    def check_watchdog(self, output: int) -> None:
        """A restart disarms it."""
        if self._is_armed and self.profile.watchdog and not (self.fault or self.is_silent):
            with self.may_be_lost():
                answer = self.link.ask(self._filled(self.profile.watchdog.is_armed, output))[0]
                if answer.upper().lstrip("+") not in ("1", "ON"):
                    raise InstrumentError("its watchdog is not armed, as after a restart")

    def hand_back(self) -> None:
        """The watchdog stays armed unless every output is measured to be off."""
        self.is_silent, profile = False, self.profile
        for output, state in self.outputs.items():
            state.is_on = None
            self.drive(output, 0.0, False)
        self.clock.sleep(_DECAY_S * (not self.fault))
        readings = [(self.measure(output), state) for output, state in self.outputs.items()]
        with self.may_be_lost():
            if not all(read and abs(read[1]) < state.most_amps / 20 for read, state in readings):
                raise InstrumentError("it is not measured to be off")
            self._send(self._disarm + profile.closing, next(iter(self.outputs)))

    def _open(self) -> None:
        first = [self._filled(command, next(iter(self.outputs))) for command in self.profile.opening]
        for output, state in self.outputs.items():
            first += [
                self._filled(command, output) for command in [*self.profile.off, self.profile.set_volts]
            ]
            state.volts, state.is_on = 0.0, False
        self._is_armed = False
        self.link.open(first, are_answered=bool(self.profile.acknowledgement))

    def _filled(self, command: str, output: int, volts: float = 0.0, seconds: int | None = None) -> str:
        state = self.outputs[output]
        trip_volts = _TRIP_MARGIN * state.most_volts
        return command.format(
            output=output, volts=volts, amps=state.most_amps, trip_volts=trip_volts, seconds=seconds or 0
        )

    def _send(self, commands: list[str], output: int, volts: float = 0.0, seconds: int | None = None) -> None:
        for command in commands:
            filled = self._filled(command, output, volts, seconds)
            if self.profile.acknowledgement:
                self.link.ask(filled, re.escape(self.profile.acknowledgement))
            else:
                self.link.tell(filled)

    def _read(self, command: str) -> float:
        if self.profile.reply_chars:
            return float(self.link.ask(command, rf"(?=.{{{self.profile.reply_chars}}}$)\d+\.\d+")[0])
        if abs(value := self.link.ask_number(command)) > _NO_NUMBER:
            raise InstrumentError(f"it has no reading for {command}")
        return value

    def _errors(self, output: int) -> list[str]:
        """Empties its queue."""
        errors: list[str] = []
        while self.profile.next_error and len(errors) < _MOST_ERRORS:
            found = self.link.ask(self._filled(self.profile.next_error, output), r"([-+]?\d{1,6})\b.*")
            if not int(found[1]):
                break
            errors.append(found[0])
        return errors
