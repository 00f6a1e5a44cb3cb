"""Every program, by the mode of its run and the keys of its plan."""

from wickwatch.shared.program import Program
from wickwatch.shared.programs.hold import Hold
from wickwatch.shared.sweep import Sweep

SWEEP, HOLD = "sweep", "hold"


def make_program(mode: str, plan: dict | None, saved: dict | None) -> Program:
    if mode == SWEEP and plan and plan.get("vapour_c"):
        from wickwatch.shared.programs.vapour_series import VapourSeries

        return VapourSeries(plan, saved)
    if mode == SWEEP and plan:
        return Sweep(plan, saved)
    if mode == HOLD and saved:
        return Hold(saved["power_w"])
    raise ValueError("unknown program")
