"""Stands in for the `nidaqmx` package, since NI's modules have no public wire protocol."""

import sys
from enum import Enum
from types import SimpleNamespace
from typing import Any

from wickwatch.hil.instruments.loggers import Terminals
from wickwatch.host.instruments.clock import Clock

MODULES = ("nidaqmx", "nidaqmx.system", "nidaqmx.constants")
_FULL_SCALE_C = 1372.0  # What an open wire reads is a number, and not an error.
_CONVERSION_S = 0.99


class NiLibrary:
    """It is in `sys.modules` until it is closed, and has the faults of an `Outlet` that it can have."""

    def __init__(self, clock: Clock, model: str, modules: int) -> None:
        self.clock, self.terminals, self.always_detects = clock, Terminals(), model == "ni-9213"
        self.is_hung, self.restarts = False, 0
        self.address = ",".join(f"EmulatedMod{slot}" for slot in range(modules))
        self._product = model.upper().replace("-", " ")
        self._displaced = {name: sys.modules[name] for name in MODULES if name in sys.modules}
        constants = SimpleNamespace(
            ADCTimingMode=Enum("ADCTimingMode", "HIGH_RESOLUTION"),
            CJCSource=Enum("CJCSource", "BUILT_IN"),
            TemperatureUnits=Enum("TemperatureUnits", "DEG_C"),
            ThermocoupleType=Enum("ThermocoupleType", "B E J K N R S T"),
        )
        fakes: Any = SimpleNamespace(Task=lambda: Task(self)), SimpleNamespace(Device=self._device), constants
        sys.modules.update(zip(MODULES, fakes, strict=True))

    def restart(self) -> None:
        self.restarts += 1

    def mend(self) -> None:
        self.is_hung = False

    def close(self) -> None:
        for name in MODULES:
            del sys.modules[name]
        sys.modules.update(self._displaced)

    def _device(self, name: str) -> SimpleNamespace:
        if self.is_hung or name not in self.address.split(","):
            raise RuntimeError("Device identifier is invalid.")
        return SimpleNamespace(product_type=self._product)


class Task:
    """It is its own collection of channels, and its own stream."""

    def __init__(self, library: NiLibrary) -> None:
        self._library, self._restarts = library, library.restarts
        self.ai_channels = self.in_stream = self
        self.channels: list[SimpleNamespace] = []
        self.open_thrmcpl_chans: list[str] = []
        self._opened: list[str] = []

    def add_ai_thrmcpl_chan(self, physical_channel: str, **settings: Any) -> SimpleNamespace:
        slot, line = map(int, physical_channel.removeprefix("EmulatedMod").split("/ai"))
        detects = self._library.always_detects
        self.channels.append(SimpleNamespace(number=16 * slot + line, ai_open_thrmcpl_detect_enable=detects))
        self.channels[-1].settings = settings
        return self.channels[-1]

    def start(self) -> None:
        """Readings are taken on demand."""

    def close(self) -> None:
        self.channels = []

    def read(self, timeout: float) -> list[float] | float:
        library, values = self._library, []
        library.clock.sleep(timeout if library.is_hung else _CONVERSION_S)
        if library.is_hung or library.restarts != self._restarts:
            raise RuntimeError("The specified device is not present or is not active in the system.")
        for channel in self.channels:
            junction = library.terminals.junctions.get(channel.number)
            values.append(junction.hot_c() if junction and not junction.open else _FULL_SCALE_C)
            if values[-1] == _FULL_SCALE_C and channel.ai_open_thrmcpl_detect_enable:
                self._opened.append(channel.settings["name_to_assign_to_channel"])
        return values if values[1:] else values[0]

    @property
    def open_thrmcpl_chans_exist(self) -> bool:
        """Reading it clears it, and fills the list of channels."""
        self.open_thrmcpl_chans, self._opened = self._opened, []
        return bool(self.open_thrmcpl_chans)
