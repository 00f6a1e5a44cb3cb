"""Dry-out: the evaporator rises above anything that a healthy pipe could do at this power."""

from shared.detect.history import LEAD, SINK, SPREAD, TIME, History

RISE_K = 7.0
SPREAD_K = 2.5
ONSET = 0.5
GROWTH_K = 0.5
CONFIRM_SAMPLES = 3
SINK_WEIGHT = 3.0
SINK_LOST_K = 10.0
FOLLOWING = 0.15
RESISTANCE_SLACK = 1.3
OFFSET_K = 1.0
LAG_S = 300.0
SLOPE_MARGIN_K = 0.1
NEVER = 1e9


class Line:
    """An upper bound on a signal for the rest of the step."""

    def __init__(self, level_k: float = NEVER, slope: float = 0.0) -> None:
        self.level_k = level_k
        self.slope = slope

    def at(self, time_s: float) -> float:
        return self.level_k + self.slope * time_s


def chord(early: list[float], late: list[float], column: int, margin_k: float) -> Line:
    slope = max(0.0, late[column] - early[column] + margin_k) / (late[TIME] - early[TIME])
    return Line(late[column] - slope * late[TIME], slope)


class Dryout:
    def __init__(self) -> None:
        self._healthy = None
        self._peak_gap_k = 0.0
        self._lowest_w = 0.0
        self.restart(0.0)

    def restart(self, range_k: float) -> None:
        self._start_range_k = range_k
        self._lead, self._spread, self._sink = Line(), Line(), Line()
        self._sink_excess_k = 0.0
        self._fall_k = 0.0
        self._step_gap_k = 0.0
        self._calm_lead_k = 0.0
        self._calm_pipe_c = NEVER
        self._least_lead_k = 0.0
        self._over = 0
        self._crossed_k = 0.0
        self.level = 0
        self.excess_k = 0.0
        self.severity = 0.0

    def mark_healthy(self, power_w, gap_k, range_k) -> None:
        self._healthy = (power_w, gap_k, range_k)
        self._peak_gap_k = max(self._peak_gap_k, self._step_gap_k)
        self._lowest_w = power_w

    def review(self, history: History, noise_k: float, fall_k: float, tau_s: float) -> None:
        bins = history.bins
        now_s = history.closed_s * 1.05
        self._fall_k = fall_k
        margin_k = SLOPE_MARGIN_K + noise_k
        lead, spread, sink = Line(), Line(), Line()
        best_k, best_excess = NEVER, 0.0
        first = second = 0
        for j in range(3, len(bins)):
            late = bins[j]
            while bins[first + 1][TIME] < 0.34 * late[TIME]:
                first += 1
            while bins[second + 1][TIME] < 0.68 * late[TIME]:
                second += 1
            if first == second:
                continue
            early, middle = bins[first], bins[second]
            before_k = (
                (middle[LEAD] - early[LEAD]) * (late[TIME] - middle[TIME]) / (middle[TIME] - early[TIME])
            )
            slowed_k = before_k - (late[LEAD] - middle[LEAD])
            if slowed_k < (-margin_k if late[TIME] > (tau_s or LAG_S) else margin_k + max(0, -before_k)):
                continue
            line = chord(middle, late, SPREAD, margin_k)
            if line.at(now_s) < spread.at(now_s):
                spread = line
            line = chord(middle, late, LEAD, margin_k + fall_k)
            sink_line = chord(middle, late, SINK, margin_k)
            excess_k = max(0.0, max(row[SINK] - sink_line.at(row[TIME]) for row in bins[j:]))
            if sink_line.at(now_s) < self._sink.at(now_s):
                self._sink = sink_line
            if line.at(now_s) + SINK_WEIGHT * excess_k < best_k:
                best_k, lead, sink, best_excess = (
                    line.at(now_s) + SINK_WEIGHT * excess_k,
                    line,
                    sink_line,
                    excess_k,
                )
        self._lead, self._spread, self._lead_sink, self._sink_excess_k = lead, spread, sink, best_excess

    def idle(self) -> None:
        self._lowest_w = 0.0

    def update(self, time_s, power_w, drift_k, lead_k, spread_k, sink_k, gap_k, pipe_c):
        rise_k = -NEVER
        if self._lead.level_k < NEVER:
            self._sink_excess_k = max(self._sink_excess_k, sink_k - self._lead_sink.at(time_s))
            rise_k = lead_k - self._lead.at(time_s) - SINK_WEIGHT * self._sink_excess_k - drift_k
        allowed_k = self._spread.at(time_s)
        self._least_lead_k = min(self._least_lead_k, lead_k)
        if gap_k is not None:
            self._step_gap_k = max(self._step_gap_k, gap_k)
        if self._healthy:
            healthy_w, healthy_gap_k, range_k = self._healthy
            self._lowest_w = min(self._lowest_w, power_w)
            top_w = max(power_w, healthy_w)
            ceiling_k = RESISTANCE_SLACK * range_k * (top_w - self._lowest_w) / healthy_w
            allowed_k = min(allowed_k, ceiling_k + max(0.0, self._start_range_k - range_k))
            if gap_k is not None and healthy_gap_k is not None:
                ceiling_k = max(
                    self._peak_gap_k, RESISTANCE_SLACK * (healthy_gap_k + OFFSET_K) * top_w / healthy_w
                )
                rise_k = max(rise_k, min(gap_k - ceiling_k, lead_k - self._least_lead_k))
        parted_k = spread_k - allowed_k
        if parted_k < 0.3 * SPREAD_K or lead_k < self._calm_lead_k:
            self._calm_lead_k, self._calm_pipe_c = lead_k, pipe_c
        climbed_k = lead_k - self._calm_lead_k
        if pipe_c - self._calm_pipe_c > FOLLOWING * climbed_k:
            parted_k = 0.0
        parted_k = min(parted_k, climbed_k / 0.7)

        by_rise, by_spread = rise_k / (RISE_K + self._fall_k / 2), parted_k / SPREAD_K
        self.severity = max(by_rise, by_spread)
        self.excess_k = rise_k if by_rise > by_spread else parted_k
        if self.level >= 2:
            return None
        if (
            sink_k - self._sink.at(time_s) > SINK_LOST_K
            and lead_k > SINK_LOST_K
            and gap_k is not None
            and self._fall_k < 1
        ):
            self.level = 2
            self.excess_k = sink_k - self._sink.at(time_s)
            return "sink_lost"
        if self.severity < (1.0 if self.level else ONSET):
            self._over = 0
            return None
        if not self._over:
            self._crossed_k = lead_k
        self._over += 1
        if self._over < CONFIRM_SAMPLES or lead_k < self._crossed_k + GROWTH_K * (1 if self.level else ONSET):
            return None
        self.level += 1
        self._over = 0
        return "onset" if self.level == 1 else "dryout"
