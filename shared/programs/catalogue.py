"""Every program, by the name that a run gives as its mode."""

from wickwatch.shared.program import Program
from wickwatch.shared.programs.hold import Hold
from wickwatch.shared.sweep import Sweep

SWEEP, HOLD = "sweep", "hold"


def make_program(mode: str, plan: dict | None, saved: dict | None) -> Program:
    if mode == SWEEP and plan:
        return Sweep(plan, saved)
    if mode == HOLD and saved:
        return Hold(saved["power_w"])
    raise ValueError("unknown program")
