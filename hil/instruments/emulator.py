"""One rig on emulated instruments, in the shape that `Bench` expects of an `Emulator`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, cast

from wickwatch.hil import faults
from wickwatch.hil.instruments.cable import RunnerCable
from wickwatch.hil.instruments.computer import Computer
from wickwatch.hil.instruments.faults import faults_of
from wickwatch.hil.instruments.lab import Lab
from wickwatch.host.provisioning.enrolment import Enrolment

_OF_ANY_RIG = (
    *("sensor-open", "sensor-short", "sensor-no-number", "sensor-glitch", "sensor-falls-off"),
    *("sensor-backwards", "heater-open", "over-power", "over-temperature", "coolant-stops", "tilt-slips"),
)


class InstrumentEmulator:
    def __init__(
        self, enrolment: Enrolment, data: Path, folder: Path, seed: int, speed: float | None
    ) -> None:
        self.rig = rig = enrolment.rig
        self.lab = lab = Lab([rig], folder, seed, speed)
        self.world, self.pace, self.at = lab.worlds[rig.id], lab.pace, lab.at
        self.wiring = SimpleNamespace(probes=lab.probes[rig.id], converters=(), monitor=None)
        self.cable = RunnerCable(data, enrolment, lab)
        self.computer = Computer(lab, [rig], data, folder, self.cable)
        self.step = self.computer.step

    def faults(self, sensor: int, for_s: float) -> dict[str, Callable[[], object]]:
        target = faults.Target(cast(Any, self), sensor, for_s)
        of_any_rig = {name: partial(faults.FAULTS[name], target) for name in _OF_ANY_RIG}
        return faults_of(self.rig, self.lab, self.computer, for_s) | of_any_rig

    def mend(self) -> None:
        faults.mend(cast(Any, self))
        self.lab.outlet(self.rig, "supply").device.stage.is_stuck = False
        for outlet in self.lab.outlets.values():
            outlet.mend()

    def close(self) -> None:
        self.computer.close()
        self.cable.close()
        self.lab.close()
