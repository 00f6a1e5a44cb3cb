"""The instruments of some rigs. One that several rigs name is one instrument here, with one connection."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock, Timeout

from wickwatch.host.errors import WickwatchError
from wickwatch.host.instruments.baths import BATHS, Bath
from wickwatch.host.instruments.instrument import Instrument, Site
from wickwatch.host.instruments.loggers import DRIVERS
from wickwatch.host.instruments.loggers.logger import VOLTS, Alarm, Input, Logger
from wickwatch.host.instruments.relay import Relay
from wickwatch.host.instruments.supply import Supply
from wickwatch.host.rig import Rig
from wickwatch.host.rig.instruments import Reachable, ceilings

ALARM_MARGIN_K = 5.0
"""Above limits.max_temp_c, so that the rig's own trip comes first and spares the supply's other outputs."""

Locate = Callable[[str], Site]
"""From the address in a rig file."""


@dataclass(frozen=True)
class Connections:
    """One rig's."""

    supply: Supply | None
    logger: Logger | None
    bath: Bath | None
    relay: Relay | None

    @property
    def named(self) -> dict[str, Instrument]:
        return {kind: instrument for kind, instrument in vars(self).items() if instrument}

    @property
    def identities(self) -> dict[str, str | None]:
        return {kind: None if each.fault else each.identity for kind, each in self.named.items()}

    @property
    def fault(self) -> str:
        return next((each.fault for each in self.named.values() if each.fault), "")


def key_of(address: str) -> str:
    """Fit for a file's name."""
    return hashlib.sha256(address.encode()).hexdigest()[:12]


class Rack:
    def __init__(self, folder: Path, locate: Locate) -> None:
        """A lock in `folder` keeps each instrument to one process."""
        self._folder, self._locate = folder, locate
        self._instruments: dict[str, Instrument] = {}
        self._locks: dict[str, BaseFileLock] = {}

    def add(self, rig: Rig) -> Connections:
        """Raises WickwatchError if another process has one of them."""
        tables, before = rig.instruments, set(self._instruments)
        try:
            supply = self._shared(tables.supply, Supply) if tables.supply else None
            logger = self._shared(tables.logger, DRIVERS[tables.logger.model]) if tables.logger else None
            bath = self._shared(tables.bath, BATHS[tables.bath.model]) if tables.bath else None
            relay = self._shared(tables.relay, Relay) if tables.relay else None
        except WickwatchError:
            self._drop(self._instruments.keys() - before)
            raise
        if supply and logger and tables.supply:
            most = ceilings(rig.limits.max_power_w, rig.heater.resistance_ohm, rig.heater.supply_v)
            supply.take(tables.supply.output, *most)
            logger.inputs |= _inputs(rig)
        return Connections(supply, logger, bath, relay)

    def remove(self, rig: Rig, others: Iterable[Rig]) -> None:
        """Its instruments are handed back, unless the `others` use them."""
        supply, logger = rig.instruments.supply, rig.instruments.logger
        used = {table.address for other in others for table in other.instruments.named.values()}
        self._drop(self._instruments.keys() - used)
        if supply and isinstance(shared := self._instruments.get(supply.address), Supply):
            shared.drive(supply.output, 0.0, False)
            del shared.outputs[supply.output]
        if logger and isinstance(shared := self._instruments.get(logger.address), Logger):
            for channel in rig.logger_channels:
                del shared.inputs[channel]

    def connect(self) -> None:
        """Those that are lost. Supplies go first, since connecting switches them off."""
        for instrument in sorted(self._instruments.values(), key=lambda each: not isinstance(each, Supply)):
            instrument.connect()

    def hand_back(self) -> None:
        self._drop(list(self._instruments))

    def close(self) -> None:
        """Sends nothing."""
        for address, instrument in self._instruments.items():
            instrument.close()
            self._locks[address].release()

    def _shared(self, table: Reachable, driver: Callable[[Any, Site], Instrument]) -> Any:
        if table.address not in self._instruments:
            self._folder.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self._folder / f"instrument-{key_of(table.address)}.lock", thread_local=False)
            try:
                lock.acquire(blocking=False)
            except Timeout:
                raise WickwatchError(
                    f"another process of Wickwatch has the instrument at {table.address}. "
                    "Rigs that share a supply must share their logger too."
                ) from None
            self._locks[table.address] = lock
            self._instruments[table.address] = driver(table, self._locate(table.address))
        return self._instruments[table.address]

    def _drop(self, addresses: Iterable[str]) -> None:
        """A logger's alarm stays on guard over a supply that may still be on."""
        may_be_on = False
        for address in sorted(addresses, key=lambda each: not isinstance(self._instruments[each], Supply)):
            instrument = self._instruments.pop(address)
            if not (may_be_on and isinstance(instrument, Logger)):
                instrument.hand_back()
            may_be_on |= isinstance(instrument, Supply) and bool(instrument.fault)
            instrument.close()
            self._locks.pop(address).release()


def _inputs(rig: Rig) -> dict[int, Input]:
    line = rig.instruments.logger and rig.instruments.logger.alarm
    alarm = Alarm(line, rig.limits.max_temp_c + ALARM_MARGIN_K) if line else None
    wired = [Input(rig.type_of(sensor), alarm if sensor.guards else None) for sensor in rig.sensors]
    return dict(zip(rig.logger_channels, [*wired, Input(VOLTS), Input(VOLTS)], strict=False))
