"""What every instrument does: it is connected, may be lost at any moment, and is connected again."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from wickwatch.host.instruments.clock import Clock
from wickwatch.host.instruments.link import Dialect, InstrumentError, Link, Tap
from wickwatch.host.rig.instruments import Reachable


@dataclass(frozen=True)
class Site:
    """Where an instrument is to be found. The emulator gives an address other than the rig file's."""

    address: str
    clock: Clock
    tap: Tap | None = None


class Instrument:
    kind = ""
    retry_s = 0.0
    """Between attempts to connect, each of which may hold the other instruments up."""

    def __init__(self, table: Reachable, site: Site, dialect: Dialect) -> None:
        self.table, self.clock = table, site.clock
        if table.baud:
            dialect = replace(dialect, line=replace(dialect.line, baud=table.baud))
        self.link = Link(site.address, dialect, site.clock, site.tap)
        self.fault = f"the {self.kind} is not connected yet"
        """Empty while it works. Until it has been connected again, nothing is asked of it."""
        self._retry_at_s = 0.0

    @property
    def identity(self) -> str:
        return self.link.identity

    def connect(self) -> None:
        """Unless it works already."""
        if self.fault and self.clock.now_s() >= self._retry_at_s:
            with self.may_be_lost():
                self._open()
                self.fault = ""

    def lose(self, why: object, for_s: float = 0.0) -> None:
        self.close()
        self.fault = f"the {self.kind} at {self.table.address}: {why}"
        self._retry_at_s = self.clock.now_s() + max(for_s, self.retry_s)

    @contextmanager
    def may_be_lost(self) -> Iterator[None]:
        try:
            yield
        except InstrumentError as error:
            self.lose(error)

    def hand_back(self) -> None:
        """Leaves it safe, and its panel usable."""

    def close(self) -> None:
        self.link.close()

    def _open(self) -> None:
        self.link.open()
