"""Every program, by the mode of its run and the keys of its plan."""

from wickwatch.shared.programs.hold import Hold
from wickwatch.shared.programs.program import Program
from wickwatch.shared.programs.sweep import Sweep

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SWEEP, HOLD = "sweep", "hold"
"""A run's mode: it follows a plan, or the user."""


def make_program(mode: str, plan: "Any", saved: dict | None) -> Program:
    """A program that is imported here, and not at the top, is flashed only to the rigs that need it."""
    if mode == HOLD and saved:
        return Hold(saved["power_w"])
    if mode != SWEEP:
        raise ValueError("unknown program")
    if plan.get("steps"):
        from wickwatch.shared.programs.steps import Steps

        return Steps(plan, saved, _make_sweep)
    return _make_sweep(plan, saved)


def _make_sweep(plan: "Any", saved: dict | None) -> Program:
    if plan.get("vapour_c"):
        from wickwatch.shared.programs.vapour_series import VapourSeries

        return VapourSeries(plan, saved)
    return Sweep(plan, saved)
