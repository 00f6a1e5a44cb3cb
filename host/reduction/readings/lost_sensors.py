"""Stands in for a sensor that has failed, so that its section's mean does not jump to the others'."""

import statistics

from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import COVERAGE, UNKNOWN, Quantity, known, mean, nominal, uncertain

SOURCE = "missing sensors"
PROFILE_SHARE = 0.25
"""Of an offset: how far a section's profile may change its shape from one point to another."""
UNSEEN_SHARE = 0.5
"""Of the spread along the pipe: how far from its neighbours a sensor may be that has never given a point."""


class LostSensors:
    """Takes a recording's points in order."""

    def __init__(self) -> None:
        self._last_with: dict[str, Point] = {}
        """For each sensor, the last powered point at which it was read."""
        self._first_with: dict[str, Point] = {}

    def stand_in(self, point: Point) -> None:
        for names in point.roles.values():
            working = [name for name in names if known(point.temps_c.get(name, UNKNOWN))]
            for name in names:
                if name in working and point.powered:
                    self._last_with[name] = point
                    self._first_with.setdefault(name, point)
                elif working and name not in working:
                    point.stand_ins_c[name] = self._estimate_c(name, working, point)

    def _estimate_c(self, name: str, working: list[str], point: Point) -> Quantity:
        then = self._last_with.get(name)
        others = [other for other in working if then and known(then.temps_c[other])]
        if then and others and point.powered:
            # An offset along a heated pipe grows with the heat. Had it stayed as it was, that is covered too.
            offset_k = _offset_k(name, others, then)
            scale = nominal(point.results["power_w"]) / nominal(then.results["power_w"])
            doubt_k = nominal(offset_k) * (abs(scale - 1) + PROFILE_SHARE * scale)
            level_c = mean([point.temps_c[other] for other in others])
            fixed_k = _fixed_offset_k(name, others, self._first_with[name], then)
            return level_c + fixed_k + scale * (offset_k - fixed_k) + uncertain(0, doubt_k, SOURCE)
        readings_c = [point.temps_c[other] for other in working]
        if len(readings_c) > 2:
            doubt_k = COVERAGE * statistics.stdev(map(nominal, readings_c))
        else:
            on_pipe = (
                n for role in ("evaporator", "adiabatic", "condenser") for n in point.roles.get(role, [])
            )
            along_c = [nominal(point.temps_c[n]) for n in on_pipe if known(point.temps_c.get(n, UNKNOWN))]
            doubt_k = UNSEEN_SHARE * (max(along_c, default=0) - min(along_c, default=0))
        return mean(readings_c) + uncertain(0, doubt_k, SOURCE)


def _offset_k(name: str, others: list[str], point: Point) -> Quantity:
    return point.temps_c[name] - mean([point.temps_c[other] for other in others])


def _fixed_offset_k(name: str, others: list[str], first: Point, last: Point) -> float:
    """The part of an offset that is the sensors' own, and so does not grow: the line's value at no power."""
    first_k, last_k = (nominal(_offset_k(name, others, point)) for point in (first, last))
    first_w, last_w = (nominal(point.results["power_w"]) for point in (first, last))
    if not known(first_k) or abs(last_w - first_w) < PROFILE_SHARE * last_w:
        return 0.0
    fixed_k = last_k - last_w * (last_k - first_k) / (last_w - first_w)
    # The uncertainty covers anything from none of the offset to all of it.
    return statistics.median([0.0, fixed_k, last_k])
