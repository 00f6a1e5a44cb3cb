"""Brings the pipe to an angle, by motor or by the operator's hand, and sees that it stays there."""

from wickwatch.shared.apparatus.parts import Motor
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

_MAX_DEG_PER_TICK = 4.0
_ARRIVED_TICKS = 3
_PLACED_BY_HAND_TICKS = 15  # long enough to clamp the pipe and let go
_PROGRESS_DEG = 0.5
_STALLED_TICKS = 10
_SLIP_DEG = 3.0
_SLIPPED_TICKS = 5
_FINEST_DEG = 0.3  # an inclinometer's noise


class Tilt:
    def __init__(self, motor: Motor | None, config: dict) -> None:
        self._motor = motor
        self._has_inclinometer = config["inclinometer"] is not None
        self._widest_deg = self.tolerance_deg = config["tolerance_deg"]
        """For the angle in hand: no more than half of the step to it, so that the last angle cannot pass."""
        self._planned_deg: float | None = None
        self.target_deg: float | None = None
        self._placed_deg: float | None = None
        self._nearest_deg = 0.0
        self._ticks_near = self._ticks_stuck = self.ticks_slipped = 0
        self._confirmed = False
        self.needs_operator = False

    def angle_deg(self, measured_deg: float | None) -> float | None:
        """The best that is known of the angle."""
        if self._has_inclinometer:
            return measured_deg
        return self._motor.position_deg if self._motor else self._placed_deg

    def seek(self, target_deg: float, measured_deg: float | None) -> bool:
        """One tick of the way to the target. Returns True once the pipe rests there."""
        if target_deg != self.target_deg:
            self.halt()
            self.target_deg = target_deg
            if not self._motor and target_deg != self._planned_deg:
                self._ask(target_deg)
        angle_deg = self.angle_deg(measured_deg)
        error_deg = None if angle_deg is None else target_deg - angle_deg
        near = error_deg is not None and abs(error_deg) <= self.tolerance_deg
        self._ticks_near = self._ticks_near + 1 if near else 0
        if self._motor:
            self._drive(self._motor, error_deg, near)
        elif not near:
            self.needs_operator = True
        if self._confirmed or self._ticks_near >= (
            _PLACED_BY_HAND_TICKS if self.needs_operator else _ARRIVED_TICKS
        ):
            self._placed_deg = target_deg if measured_deg is None else measured_deg
            self._planned_deg = target_deg
            self.halt()
            return True
        return False

    def confirm(self) -> None:
        self._confirmed = True

    def forget(self) -> None:
        """Between runs the pipe may have been moved, or swapped."""
        self._planned_deg = self._placed_deg = None

    def halt(self) -> None:
        if self._motor and self.target_deg is not None:
            self._motor.move(0)
        self.target_deg = None
        self._nearest_deg = 360.0
        self._ticks_near = self._ticks_stuck = self.ticks_slipped = 0
        self._confirmed = self.needs_operator = False

    def check_held(self, measured_deg: float | None) -> None:
        if measured_deg is None or self._placed_deg is None:
            return
        slipped = abs(measured_deg - self._placed_deg) > _SLIP_DEG
        self.ticks_slipped = self.ticks_slipped + 1 if slipped else 0
        if self.ticks_slipped >= _SLIPPED_TICKS:
            raise Trip(
                "tilt",
                Wording("the pipe has slipped from {:.0f} to {:.0f} degrees", self._placed_deg, measured_deg),
            )

    def service(self) -> None:
        if self._motor:
            self._motor.service()

    def _ask(self, target_deg: float) -> None:
        step_deg = 180 if self._planned_deg is None else abs(target_deg - self._planned_deg)
        self.tolerance_deg = min(self._widest_deg, max(_FINEST_DEG, step_deg / 2))
        self.needs_operator = True

    def _drive(self, motor: Motor, error_deg: float | None, near: bool) -> None:
        self._ticks_stuck += 1
        if error_deg is not None and abs(error_deg) < self._nearest_deg - _PROGRESS_DEG:
            self._nearest_deg, self._ticks_stuck = abs(error_deg), 0
        if self._ticks_stuck >= _STALLED_TICKS and not near:
            stalled = Wording("the tilt motor has stalled, or cannot come within tilt.tolerance_deg")
            raise Trip("tilt", Wording("the inclinometer has failed") if error_deg is None else stalled)
        motor.move(max(-_MAX_DEG_PER_TICK, min(_MAX_DEG_PER_TICK, error_deg or 0)))
