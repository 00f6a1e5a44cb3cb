"""The sweep's part of a plan, as a type alone. docs/rig-file.md explains each key."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NotRequired

    from wickwatch.shared.limits.criteria import CriteriaPlan

    class SweepPlan(CriteriaPlan):
        angles_deg: list[float]
        repeats: int
        start_w: float
        step_w: float
        powers_w: list[float] | None
        narrows_above_w: NotRequired[float]
        """Once a listed power this high has held, a dry-out is closed in on."""
        boost: NotRequired[bool]
        max_power_w: float
        max_temp_c: float
        tolerance_k: float
        record_s: float
        step_timeout_s: float
        resolution_pct: float
        resolution_w: float
        max_dryouts: int
        cooled_k: float
        min_cooldown_s: float
        step_down: bool
