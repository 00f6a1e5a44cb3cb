"""The `delta_t` criterion: the temperature difference is more than the user allows."""

from wickwatch.shared.limits.point import SteadyPoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypedDict

    class DeltaTPlan(TypedDict, total=False):
        max_delta_t_k: float | None


def past_delta_t(plan: "DeltaTPlan", point: SteadyPoint, healthy: list[SteadyPoint]) -> bool:
    limit_k = plan.get("max_delta_t_k")
    return limit_k is not None and point.delta_t_k > limit_k
