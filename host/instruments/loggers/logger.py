"""What every logger does: it scans the channels of all the rigs that share it, at once."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from wickwatch.host.instruments.instrument import Instrument, Site
from wickwatch.host.instruments.link import NUMBER, Dialect, InstrumentError
from wickwatch.host.rig import instruments as tables

VOLTS = "volts"
PAIRS = rf"(?:{NUMBER}, ?\+?\d+(?:, ?|$))+"
"""Readings, each followed by its channel."""
_LOWEST, _HIGHEST = -273.0, 1900.0  # an open wire or an overload reads ±9.9e37
_SET_UP_S = 8.0

Readings = dict[int, float | None]


@dataclass(frozen=True)
class Alarm:
    line: int
    above_c: float


@dataclass(frozen=True)
class Input:
    kind: str
    """A thermocouple's type, or VOLTS."""
    alarm: Alarm | None = None


class Logger(Instrument):
    kind = "logger"
    dialect: Dialect

    def __init__(self, table: tables.Logger, site: Site) -> None:
        super().__init__(table, site, self.dialect)
        self.scan_s, self._channel_s = table.scan_s, table.facts.channel_s
        self.inputs: dict[int, Input] = {}
        """It is set up again before the first scan after any change."""
        self.forced_lines: set[int] = set()
        """These alarms are raised, to prove what they are wired to."""
        self._set_up_for: object = None

    @property
    def keeps_time(self) -> bool:
        """Whether it scans on its own timer, so that `scan` waits for the next."""
        return False

    def scan(self) -> Readings:
        """By channel. One that has failed is None, and a logger that is lost gives none."""
        if self.fault:
            return {}
        with self.may_be_lost():
            if self._set_up_for != (self.inputs, self.forced_lines):
                self._set_up()
                self._set_up_for = dict(self.inputs), set(self.forced_lines)
            readings = self._scan()
            if readings.keys() != self.inputs.keys():
                raise InstrumentError("it scans other channels than it was given, as after a restart")
            return {
                channel: value if value is not None and _LOWEST < value < _HIGHEST else None
                for channel, value in readings.items()
            }
        return {}

    def _open(self) -> None:
        self._set_up_for = None
        self.link.open()

    def _set_up(self) -> None:
        raise NotImplementedError

    def _scan(self) -> Readings:
        raise NotImplementedError

    def _lists_by_kind(self) -> dict[str, str]:
        channels = defaultdict(list)
        for channel, wanted in self.inputs.items():
            channels[wanted.kind].append(channel)
        return {kind: channel_list(same) for kind, same in channels.items()}

    def _configure(self, commands: Iterable[str]) -> None:
        """Each is waited for, since a serial port's buffer is small, and a refused one must be named."""
        for command in commands:
            self.link.tell(command)
            if int((error := self.link.ask("SYST:ERR?", r"([-+]?\d{1,6}),.*", _SET_UP_S))[1]):
                raise InstrumentError(f"it refuses {command:.60} ({error[0]:.60}); check the channels")

    def _ask_readings(self, command: str) -> Readings:
        """If it holds several scans, the last stands."""
        fields = self.link.ask(command, PAIRS, 1.5 * (1 + self._channel_s * len(self.inputs)))[0].split(",")
        return {int(channel): float(value) for value, channel in zip(fields[::2], fields[1::2], strict=False)}


def channel_list(channels: Iterable[int]) -> str:
    return f"(@{','.join(map(str, sorted(channels)))})"
