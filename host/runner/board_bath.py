"""The bath of a rig that has a board. The host moves its set point, going by the board's live samples."""

from pathlib import Path
from typing import Any

from wickwatch.host.instruments.rack import Locate, Rack
from wickwatch.host.rig import Rig
from wickwatch.host.runner.bath_loop import BathLoop

_EVERY_MS = 3000


class BoardBath:
    def __init__(self, rig: Rig, folder: Path, locate: Locate) -> None:
        self.tables, self._rack = rig.instruments, Rack(folder, locate)
        bath = self._rack.add(rig).bath
        assert bath
        self._bath, self._loop = bath, BathLoop(bath)
        self._last_ms = -_EVERY_MS

    def follow(self, rig: Rig, sample: dict[str, Any] | None) -> str:
        """Returns the bath's fault, if it has one. While the board is not heard, the set point stays."""
        self._rack.connect()
        is_new = sample and abs(sample["ms"] - self._last_ms) >= _EVERY_MS
        if sample and is_new and len(sample["temps_c"]) == len(rig.sensors):
            self._last_ms, vapour_c = sample["ms"], sample["status"].get("set_vapour_c")
            self._loop.update(
                rig, _EVERY_MS / 1000, sample["temps_c"], sample["state"], sample["set_w"], vapour_c
            )
        return self._bath.fault

    def close(self) -> None:
        self._rack.hand_back()
