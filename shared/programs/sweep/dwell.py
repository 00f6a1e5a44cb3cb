"""The stretch over which a point is recorded. It lasts until the mean temperature difference is known."""

import math
from array import array

from wickwatch.shared.limits import SteadyPoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event
    from wickwatch.shared.programs.sweep.plan import SweepPlan

SWINGING_SHARE, CALM_SHARE, PREDICTED_SHARE = 0.2, 0.1, 0.05
"""Of the time that a step took to settle: about one time constant, and less the plainer its tail is."""
LONGEST_RECORD_S = 600
TAIL_TOLERANCES = 2.5
"""A calm point is corrected for a tail that is dying away, up to this size. The reduction does the same."""
SOAK_SHARE = 0.33
"""The same for a power that may be reported as the limit, because just past it a pipe is slow to fail."""
LEAST_SOAK_S = 300
"""On a light rig it is the wick that is slow, and not the block."""
LEAST_SWINGING_S = 240
"""Pulsation wanders for some seconds at a time, so a shorter stretch cannot show how its mean scatters."""
BATCHES = 8
SCATTER_SHARE = 0.35
"""Of the tolerance: the standard error to which the mean must be known."""
DRIFT_ERRORS = 4.0
"""Standard errors of the mean by which the halves of a swinging pipe's record may differ."""
LONGEST_AVERAGE_S = 1800
SMOOTHING_S = 6.0
CYCLING_K = 0.15
"""A sink that moves this far within the stretch has a chiller that cycles."""


def least_record_s(
    plan: "SweepPlan", step_s: float, steady: "Event", soak: bool, creeps: bool = False
) -> float:
    period_s, tolerance_k = steady.get("period_s"), plan["tolerance_k"]
    share = SWINGING_SHARE if period_s else PREDICTED_SHARE if steady.get("predicted") else CALM_SHARE
    length_s = min(share * step_s, LONGEST_RECORD_S)
    if soak:
        # The nearer the step was to its end, the less of the load is still untried.
        untried = 1 if period_s else min(1, 2 * abs(steady.get("remaining_k") or tolerance_k) / tolerance_k)
        length_s = max(length_s, untried * SOAK_SHARE * step_s, LEAST_SOAK_S)
    length_s = max(length_s, plan["record_s"], LEAST_SWINGING_S if period_s or creeps else 0)
    return period_s * math.ceil(length_s / period_s) if period_s else length_s


class Dwell:
    """Keeps the difference's mean in a few equal batches, which merge in pairs when the stretch grows."""

    def __init__(
        self,
        plan: "SweepPlan",
        step_s: float,
        steady: "Event",
        soak: bool,
        creeps: bool,
        tau_s: float,
        difference_share: float,
    ) -> None:
        """`difference_share` is how much of a move of the evaporator shows in the temperature difference."""
        self._tolerance_k = plan["tolerance_k"]
        self._least_s = least_record_s(plan, step_s, steady, soak, creeps)
        self.averages = bool(steady) and not steady.get("predicted")
        self._steady, self._tau_s, self._difference_share = steady, tau_s, difference_share
        self._batch_s = self._least_s / BATCHES
        self._means_k, self._open_k, self._open_s = array("f"), 0.0, 0.0
        self._first_c = self._smooth_c = self._sink_c = self._lowest_c = self._highest_c = 0.0
        self._samples = 0
        self.longest_s: float = LONGEST_AVERAGE_S
        self.elapsed_s = self.mean_k = self._scatter_k = self._drift_k = 0.0
        """`scatter_k` is the mean's standard error, and `drift_k` the second half's mean less the first's."""

    def update(self, dt_s: float, difference_k: float | None, sink_c: float) -> bool:
        """True once it is over."""
        self.elapsed_s += dt_s
        if difference_k is not None:
            self._samples += 1
            self.mean_k += (difference_k - self.mean_k) / self._samples
            self._open_s += dt_s
            self._open_k += (difference_k - self._open_k) * dt_s / self._open_s
            self._follow(dt_s, difference_k + sink_c, sink_c)
        closed = self._open_s > 0 and self.elapsed_s >= (len(self._means_k) + 1) * self._batch_s - dt_s / 2
        if closed:
            self._close_batch()
        if self.elapsed_s < self._least_s:
            return False
        if not self.averages or self.elapsed_s >= self.longest_s:
            return True
        if self.cycles_with_its_sink:
            # The chiller hides how the batches scatter, so a swinging pipe is given twice its least time.
            if self._steady.get("period_s") and self.elapsed_s < 2 * LEAST_SWINGING_S:
                return False
            # Heat that the block has stored did not pass through the pipe, so wait until it is given back.
            return self._stored_k <= SCATTER_SHARE * self._tolerance_k
        return closed and self._scatter_k <= SCATTER_SHARE * self._tolerance_k

    def point(self, power_w: float, remaining_k: float | None) -> SteadyPoint | None:
        """What it has measured, or None if the pipe has not moved as a settling one should.

        `remaining_k` is the evaporator's change still to come.
        """
        steady = self._steady
        then_k, now_k = steady.get("remaining_k") or 0.0, remaining_k or 0.0
        to_come_k = (then_k + now_k) / 2 * self._difference_share
        as_foreseen = 0 < now_k * then_k < then_k * then_k
        if steady.get("predicted"):
            return SteadyPoint(power_w, self.mean_k + to_come_k, abs(to_come_k) / 4) if as_foreseen else None
        allowed_k = max(
            self._tolerance_k / 2, DRIFT_ERRORS * self._scatter_k if steady.get("period_s") else 0.0
        )
        if self.cycles_with_its_sink:
            if self.averages and self._stored_k > self._tolerance_k:
                return None
            allowed_k += (self._highest_c - self._lowest_c) / 2
        if self.averages and abs(self._drift_k) > allowed_k:
            return None
        swings = steady.get("period_s") or self.cycles_with_its_sink
        if swings or not as_foreseen or abs(then_k) > TAIL_TOLERANCES * self._tolerance_k:
            to_come_k = 0.0
        return SteadyPoint(power_w, self.mean_k + to_come_k, max(2 * self._scatter_k, abs(self._drift_k)))

    @property
    def _stored_k(self) -> float:
        """How far the heat that the block has taken up or given back shifts the evaporator's mean."""
        return (
            self._tau_s
            * abs(self._smooth_c - self._first_c)
            / max(SMOOTHING_S, self.elapsed_s - 2 * SMOOTHING_S)
        )

    @property
    def cycles_with_its_sink(self) -> bool:
        means_k = self._means_k
        return self._highest_c - self._lowest_c > max(
            CYCLING_K, (max(means_k) - min(means_k)) / 2 if means_k else 0
        )

    def _follow(self, dt_s: float, evaporator_c: float, sink_c: float) -> None:
        share = max(1 / self._samples, dt_s / (dt_s + SMOOTHING_S))
        self._smooth_c += (evaporator_c - self._smooth_c) * share
        self._sink_c = sink_c if self._samples == 1 else self._sink_c + (sink_c - self._sink_c) * share / 2
        if self.elapsed_s <= 2 * SMOOTHING_S or self._samples == 1:
            self._first_c, self._lowest_c, self._highest_c = self._smooth_c, self._sink_c, self._sink_c
        self._lowest_c, self._highest_c = (
            min(self._lowest_c, self._sink_c),
            max(self._highest_c, self._sink_c),
        )

    def _close_batch(self) -> None:
        means_k = self._means_k
        means_k.append(self._open_k)
        self._open_s = 0.0
        count = len(means_k)
        if count >= BATCHES:
            half = count // 2
            self._drift_k = (sum(means_k[-half:]) - sum(means_k[:half])) / half
            slope_k, middle = self._drift_k / (count - half), (count - 1) / 2
            squares = sum(
                [(mean - self.mean_k - slope_k * (i - middle)) ** 2 for i, mean in enumerate(means_k)]
            )
            self._scatter_k = math.sqrt(squares / (count - 2) / count)
        if count == 2 * BATCHES:
            for i in range(BATCHES):
                means_k[i] = (means_k[2 * i] + means_k[2 * i + 1]) / 2
            self._means_k = means_k[:BATCHES]
            self._batch_s *= 2
