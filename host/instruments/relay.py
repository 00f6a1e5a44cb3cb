"""The board that holds a relay in the heater's circuit. `firmware/cutoff.py` is what runs on it."""

from wickwatch.host.instruments.instrument import Instrument, Site
from wickwatch.host.instruments.link import Dialect, InstrumentError
from wickwatch.host.instruments.ports import SerialLine
from wickwatch.host.rig import instruments as tables
from wickwatch.host.system.ports import BAUD


class Relay(Instrument):
    kind = "relay's board"

    def __init__(self, table: tables.Relay, site: Site) -> None:
        super().__init__(table, site, Dialect("*IDN?", "Wickwatch cut-off", line=SerialLine(BAUD)))

    def hold(self, seconds: int) -> None:
        if not self.fault:
            with self.may_be_lost():
                if self.link.ask(f"HOLD {seconds}", "CLOSED|OPEN")[0] == "OPEN":
                    raise InstrumentError("it has let go, after a restart or a missed heartbeat")

    def release(self) -> None:
        """Once it has let go by itself, it closes again only after this."""
        if not self.fault:
            with self.may_be_lost():
                self.link.ask("RELEASE", "OPEN")

    def hand_back(self) -> None:
        self.release()

    def _open(self) -> None:
        self.link.open(["RELEASE"], are_answered=True)
