"""Words a steady point's verdict as the detectors word theirs."""

from wickwatch.shared.limits import Criteria, SteadyPoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event


def past_limit(criteria: Criteria, criterion: str, point: SteadyPoint, evaporator_c: float) -> "Event":
    """The `dryout` event for a steady point. It speaks of the evaporator's mean, so it names no sensor."""
    last = criteria.healthy[-1] if criteria.healthy else point
    return {
        "event": "dryout",
        "criterion": criterion,
        "tentative": False,
        "sensor": None,
        "expected_c": evaporator_c - point.delta_t_k + last.delta_t_k * point.power_w / last.power_w,
        "measured_c": evaporator_c,
        "delta_t_k": point.delta_t_k,
        "power_w": point.power_w,
    }
