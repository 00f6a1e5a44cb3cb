"""Brings the pipe to an angle, by motor or by the operator's hand, and sees that it stays there."""

from wickwatch.shared.apparatus.parts import Motor
from wickwatch.shared.lasting import Lasting
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

_MAX_DEG_PER_SCAN = 4.0  # the motor moves no further before the angle is read again
_ARRIVED_S = 3
_PLACED_BY_HAND_S = 15  # long enough to clamp the pipe and let go
_PROGRESS_DEG = 0.5
_STALLED_S = 10
_SLIP_DEG, _SLIPPED_S = 3.0, 5
_READINGS = 2  # in a row, however slow the scan
_FINEST_DEG = 0.3  # an inclinometer's noise


class Tilt:
    def __init__(self, motor: Motor | None, config: dict) -> None:
        self._motor = motor
        self._has_inclinometer = config["inclinometer"] is not None
        self._widest_deg = self.tolerance_deg = config["tolerance_deg"]
        """For the angle in hand: no more than half of the step to it, so that the last angle cannot pass."""
        self.measured_deg: float | None = None
        self._target_deg: float | None = None
        self._planned_deg: float | None = None
        self._placed_deg: float | None = None
        self.halt()

    @property
    def angle_deg(self) -> float | None:
        """The best that is known of the angle."""
        if self._has_inclinometer:
            return self.measured_deg
        return self._motor.position_deg if self._motor else self._placed_deg

    @property
    def is_slipping(self) -> bool:
        return bool(self._slipped.seen)

    def needs_a_hand(self, wanted_deg: float | None) -> bool:
        """Whether the operator must come: nothing else can move the pipe, or show that it is in place."""
        if wanted_deg is None or self._motor:
            return False
        return self.measured_deg is None or abs(self.measured_deg - wanted_deg) > self.tolerance_deg

    def seek(self, target_deg: float, dt_s: float) -> bool:
        """One scan of the way to the target. Returns True once the pipe rests there."""
        if target_deg != self._target_deg:
            self.halt()
            self._target_deg = target_deg
            if not self._motor and target_deg != self._planned_deg:
                self._ask(target_deg)
        angle_deg = self.angle_deg
        error_deg = None if angle_deg is None else target_deg - angle_deg
        near = error_deg is not None and abs(error_deg) <= self.tolerance_deg
        has_arrived, is_clamped = self._arrived.update(near, dt_s), self._clamped.update(near, dt_s)
        if self._motor:
            self._drive(self._motor, error_deg, near, dt_s)
        elif not near:
            self.needs_operator = True
        if self._confirmed or (is_clamped if self.needs_operator else has_arrived):
            self._placed_deg = target_deg if self.measured_deg is None else self.measured_deg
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
        if self._motor and self._target_deg is not None:
            self._motor.move(0)
        self._target_deg = None
        self._nearest_deg = 360.0
        self._arrived, self._clamped = Lasting(_ARRIVED_S, _READINGS), Lasting(_PLACED_BY_HAND_S)
        self._stalled, self._slipped = Lasting(_STALLED_S, _READINGS), Lasting(_SLIPPED_S, _READINGS)
        self._confirmed = self.needs_operator = False

    def check_held(self, dt_s: float) -> None:
        placed_deg, measured_deg = self._placed_deg, self.measured_deg
        if measured_deg is None or placed_deg is None:
            return
        if self._slipped.update(abs(measured_deg - placed_deg) > _SLIP_DEG, dt_s):
            raise Trip(
                "tilt",
                Wording("the pipe has slipped from {:.0f} to {:.0f} degrees", placed_deg, measured_deg),
            )

    def service(self) -> None:
        if self._motor:
            self._motor.service()

    def _ask(self, target_deg: float) -> None:
        step_deg = 180 if self._planned_deg is None else abs(target_deg - self._planned_deg)
        self.tolerance_deg = min(self._widest_deg, max(_FINEST_DEG, step_deg / 2))
        self.needs_operator = True

    def _drive(self, motor: Motor, error_deg: float | None, near: bool, dt_s: float) -> None:
        is_stuck = True
        if error_deg is not None and abs(error_deg) < self._nearest_deg - _PROGRESS_DEG:
            self._nearest_deg, is_stuck = abs(error_deg), False
        if self._stalled.update(is_stuck, dt_s) and not near:
            stalled = Wording("the tilt motor has stalled, or cannot come within tilt.tolerance_deg")
            raise Trip("tilt", Wording("the inclinometer has failed") if error_deg is None else stalled)
        motor.move(max(-_MAX_DEG_PER_SCAN, min(_MAX_DEG_PER_SCAN, error_deg or 0)))
