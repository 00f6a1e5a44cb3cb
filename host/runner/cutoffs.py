"""What cuts the heater when the computer cannot. Each can be provoked, so that a run can prove it."""

import math

from wickwatch.host.instruments.loggers.logger import Logger
from wickwatch.host.instruments.rack import Connections
from wickwatch.host.instruments.relay import Relay
from wickwatch.host.instruments.supply import Supply
from wickwatch.host.rig.instruments import Instruments

_SPARE_S = 4
_TIMER_TOLERANCE_S = 1.5


def patience_s(scan_s: float) -> int:
    """For how long the heater may go without a whole tick. It allows for one scan that is asked for twice."""
    return math.ceil(2 * scan_s) + _SPARE_S


class Cutoff:
    failure = ""
    """What to tell the user if it does not cut the power."""
    cuts_every_output = True
    acts_within_s = 0.0

    def provoke(self) -> None:
        raise NotImplementedError

    def relent(self) -> None:
        """The power must stay off after this too."""

    def keep(self, is_on: bool) -> None:
        """Called only at the end of a whole tick."""

    def take_over(self, is_needed: bool) -> None:
        """While the supply cannot be told to switch off. One that has to be fed acts without this."""


class Watchdog(Cutoff):
    """Any message feeds it. The runner has one thread, so none is sent until the tick before has ended."""

    failure = "the supply's watchdog did not cut the power; close any other program that talks to the supply"

    def __init__(self, supply: Supply, output: int, seconds: int) -> None:
        self._supply, self._output, self.acts_within_s = supply, output, seconds + _TIMER_TOLERANCE_S

    def provoke(self) -> None:
        self._supply.is_silent = True

    def relent(self) -> None:
        self._supply.is_silent = False

    def keep(self, is_on: bool) -> None:
        if is_on:
            self._supply.check_watchdog(self._output)


class Alarm(Cutoff):
    failure = (
        "the logger's alarm did not cut the power for good; check its wire, and that the inhibit latches"
    )

    def __init__(self, logger: Logger, line: int) -> None:
        self._logger, self._line, self.acts_within_s = logger, line, 1.5 * logger.scan_s
        self._has_taken_over = False

    def provoke(self) -> None:
        self._logger.forced_lines.add(self._line)

    def relent(self) -> None:
        self._logger.forced_lines.discard(self._line)

    def take_over(self, is_needed: bool) -> None:
        """The inhibit latches, so the power stays off afterwards."""
        if is_needed:
            self.provoke()
        elif self._has_taken_over:
            self.relent()
        self._has_taken_over = is_needed


class Heartbeat(Cutoff):
    failure = "the relay did not cut the power when its heartbeat stopped; check its contacts and its wiring"
    cuts_every_output = False

    def __init__(self, relay: Relay, seconds: int) -> None:
        self._relay, self._seconds, self.acts_within_s = relay, seconds, seconds + _TIMER_TOLERANCE_S
        self._is_withheld = False

    def provoke(self) -> None:
        self._is_withheld = True

    def keep(self, is_on: bool) -> None:
        if not is_on:
            self._is_withheld = False
            self._relay.release()
        elif not self._is_withheld:
            self._relay.hold(self._seconds)


def cutoffs_of(tables: Instruments, connections: Connections) -> list[Cutoff]:
    supply, logger = connections.supply, connections.logger
    assert supply and logger and tables.supply and tables.logger
    found: list[Cutoff] = []
    if "watchdog" in tables.cutoffs:
        found.append(Watchdog(supply, tables.supply.output, patience_s(logger.scan_s)))
    if tables.logger.alarm:
        found.append(Alarm(logger, tables.logger.alarm))
    if connections.relay:
        found.append(Heartbeat(connections.relay, patience_s(logger.scan_s)))
    return found
