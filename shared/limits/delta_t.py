"""The `delta_t` criterion: the temperature difference is more than the user allows."""

from wickwatch.shared.limits.point import SteadyPoint


def past_delta_t(plan: dict, point: SteadyPoint, healthy: list[SteadyPoint]) -> bool:
    limit_k = plan.get("max_delta_t_k")
    return limit_k is not None and point.delta_t_k > limit_k
