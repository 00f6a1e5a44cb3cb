"""A plan of steps as the board gets it, as types alone. docs/rig-file.md explains the user's keys."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NotRequired, TypedDict

    class PlannedStep(TypedDict):
        """The host has filled in what a step takes from the one before it."""

        about_s: int
        """Its likely length, by which progress is reckoned."""
        power_w: NotRequired[float]
        angle_deg: NotRequired[float]
        vapour_c: NotRequired[float]
        for_s: NotRequired[int]
        point_every_s: NotRequired[int]
        until_c: NotRequired[float]
        """With neither this nor `for_s`, it lasts until it is steady."""
        rises: NotRequired[bool]
        """Whether `until_c` is to be reached from below."""
        sweep: NotRequired[dict]
        """The keys that make a `SweepPlan` of the plan."""

    class StepsPlan(TypedDict):
        steps: list[PlannedStep]
        cycles: int
        point_every_cycles: int
        stop_rise_pct: float | None
        max_delta_t_k: float | None
        max_temp_c: float
        tolerance_k: float
        record_s: float
        step_timeout_s: float
