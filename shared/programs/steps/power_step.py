"""One step at a constant power, in stretches. Each ends with a checkpoint, and most end with a point.

    heat (for a time, or to a temperature) --+
    settle (until steady) <------------------+--> record --> the next stretch, or the next step
    cooldown (at 0 W, which gives no point) ---------------> the same

A stretch that a power cut has broken is run again, so that no point is of a pipe that has just been cold.
"""

from wickwatch.shared.detect import Detectors
from wickwatch.shared.lasting import has_passed
from wickwatch.shared.programs.sweep.dwell import Dwell
from wickwatch.shared.scan import Scan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.programs.steps.plan import PlannedStep, StepsPlan

HOUR_S = 3600  # The longest stretch is twice this, which 32-bit floats still add up well.
SHORTEST_STEP_S = 5  # Each step costs a write to the flash.
WINDOW_SHARE = 0.25  # Of a timed stretch: the most that its point is averaged over.
LONGEST_WINDOW_S = 300
"""Or as long as the step took to settle. What still moves then is ageing, which waiting will not end."""
NEAR_K = 2.0  # The point of a step that ends at a temperature is averaged over this last part of the way.
LOOK_S, LOOK_SHARE = 60, 0.5  # Of the time so far, so that a slow rig is looked at less often.


class PowerStep:
    def __init__(self, plan: "StepsPlan", step: "PlannedStep", detectors: Detectors, done_s: int) -> None:
        self._plan, self._step, self.detectors = plan, step, detectors
        self.power_w = step["power_w"]
        self.done_s = done_s
        """The planned length of the stretches that have ended."""
        self.elapsed_s = self._looked_c = self._look_s = 0.0
        self.is_steady = self._has_settled = self.has_timed_out = False
        self.begin_stretch()

    @property
    def is_timed(self) -> bool:
        return "for_s" in self._step

    @property
    def awaits_steadiness(self) -> bool:
        return not (self.is_timed or "until_c" in self._step)

    @property
    def is_last_stretch(self) -> bool:
        return self.done_s + self._length_s >= self._step.get("for_s", 0)

    @property
    def state(self) -> str:
        if self.dwell:
            return "record"
        return "cooldown" if not self.power_w else "settle" if self.awaits_steadiness else "heat"

    def next_stretch(self) -> None:
        self.done_s += self._length_s
        self.elapsed_s -= self._length_s  # A slow scan's lateness is made up.
        self.begin_stretch()

    def begin_stretch(self) -> None:
        left_s = self._step.get("for_s", 0) - self.done_s
        every_s = self._step.get("point_every_s")
        due_s = min(left_s, every_s - self.done_s % every_s) if every_s else left_s
        self._length_s = HOUR_S if due_s >= 2 * HOUR_S else due_s
        self.gives_point = bool(self.power_w) and self._length_s == due_s
        self.dwell: Dwell | None = None
        self._is_accepted = False

    def restart(self) -> None:
        """The heater has been off, so any window begins again."""
        if self.dwell and self.is_timed:
            self.elapsed_s = self._length_s - self._window_s
        self.dwell = None
        self.detectors.begin_step(self.power_w)

    def accept_if_steady(self) -> None:
        """Once a stretch, while the heat is still on, the detectors learn what the pipe is like in health."""
        if self.dwell and self.is_steady and not self._is_accepted:
            self._is_accepted = True
            self.detectors.accept(self.dwell.point(self.power_w, True)[0])

    def update(self, scan: Scan) -> bool:
        """Returns True once the stretch is over."""
        detectors, plan = self.detectors, self._plan
        self.elapsed_s += scan.dt_s
        self.has_timed_out = not self.is_timed and self.elapsed_s >= plan["step_timeout_s"]
        # A cooler that is still drawing the vapour in can cancel the evaporator's rise.
        is_held = abs(scan.cooler_miss_k) <= 2 * plan["tolerance_k"]
        self._has_settled = detectors.is_settled and is_held
        self.is_steady = self._has_settled and detectors.is_steady
        is_recorded = self.dwell.update(scan.dt_s) if self.dwell else False
        is_near, is_over = self._how_far(scan.dt_s, is_recorded)
        if self.power_w and not self.dwell:
            if is_near or is_over:
                self.dwell = Dwell(detectors, plan["record_s"], plan["tolerance_k"], False)
                self.dwell.longest_s = max(LONGEST_WINDOW_S, self.elapsed_s)
            return False
        if is_recorded and self.awaits_steadiness and not is_over:
            self.dwell = None  # The point is taken again.
        return is_over

    @property
    def _window_s(self) -> float:
        return min(self._plan["record_s"], WINDOW_SHARE * self._length_s)

    def _how_far(self, dt_s: float, is_recorded: bool) -> tuple[bool, bool]:
        """Whether the point's window should begin, and whether the stretch should end."""
        step, elapsed_s, hot_c = self._step, self.elapsed_s, self.detectors.pipe.evaporator.mean_c
        if self.is_timed:
            is_near = has_passed(elapsed_s + max(self._window_s, dt_s), self._length_s, dt_s)
            return is_near, has_passed(elapsed_s, self._length_s, dt_s)
        if "until_c" in step:
            to_go_k = (step["until_c"] - hot_c) * (1 if step["rises"] else -1)
            is_reached = to_go_k <= 0 and elapsed_s >= SHORTEST_STEP_S
            return to_go_k < NEAR_K, is_reached or self.has_timed_out
        if self.power_w:
            return self._has_settled, (is_recorded and self._has_settled) or self.has_timed_out
        return False, self._is_still(hot_c) or self.has_timed_out

    def _is_still(self, hot_c: float) -> bool:
        """The detectors judge only a heated pipe. One that cools has less to go than it has just fallen."""
        if self.elapsed_s < self._look_s:
            return False
        is_still = bool(self._look_s) and abs(hot_c - self._looked_c) < self._plan["tolerance_k"]
        self._looked_c, self._look_s = hot_c, self.elapsed_s + max(LOOK_S, LOOK_SHARE * self.elapsed_s)
        return is_still
