"""The faults that only a rig on instruments can have, by name. Those that end do so after `for_s`."""

from collections.abc import Callable
from functools import partial
from typing import Any

from wickwatch.hil.instruments.computer import Computer
from wickwatch.hil.instruments.lab import Lab
from wickwatch.hil.instruments.outlet import Outlet
from wickwatch.host.rig import Rig

_LATE_S = 4.0
_BYTE_S = 0.5


def faults_of(rig: Rig, lab: Lab, computer: Computer, for_s: float) -> dict[str, Callable[[], object]]:
    outlets = {kind: lab.outlet(rig, kind) for kind in rig.instruments.named}

    def for_a_while(name: str, value: float, *struck: Any) -> None:
        for outlet in struck:
            setattr(outlet, name, value)
            lab.at(lab.now_s() + for_s, outlet.mend)

    stage = outlets["supply"].device.stage
    faults: dict[str, Callable[[], object]] = {
        "runner-killed": computer.kill,
        "runner-frozen": computer.freeze,
        "computer-sleeps": partial(lab.sleep, for_s),
        "power-cut": partial(computer.cut_power, for_s),
        "cables-cut": partial(for_a_while, "is_hung", True, *outlets.values()),
        "supply-switched-off": stage.switch_off_at_the_panel,
        "supply-stuck": partial(setattr, stage, "is_stuck", True),
    }
    for kind, outlet in outlets.items():
        faults[f"{kind}-hangs"] = partial(for_a_while, "is_hung", True, outlet)
        faults[f"{kind}-restarts"] = outlet.restart
        if isinstance(outlet, Outlet):
            faults[f"{kind}-is-late"] = partial(lambda late: late.late_s.append(_LATE_S), outlet)
            faults[f"{kind}-trickles"] = partial(for_a_while, "byte_s", _BYTE_S, outlet)
            faults[f"{kind}-drops"] = outlet.drop
    return faults
