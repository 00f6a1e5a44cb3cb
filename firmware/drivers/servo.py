"""A hobby servo. It gets no pulses until the first move.

That starts from the inclinometer's angle, so a restart leaves the pipe where it is. With no inclinometer it
starts from level.
"""

from machine import PWM, Pin

from wickwatch.shared.apparatus.parts import Gauge, Motor

_PULSE_HZ = 50
_TRAVEL_DEG = 95  # a little past the end points, so that an inclinometer can trim them


class Servo(Motor):
    def __init__(self, pin: int, ends_us: list[int], inclinometer: Gauge | None) -> None:
        self._pwm = PWM(Pin(pin), freq=_PULSE_HZ, duty_u16=0)
        self._low_us, self._high_us = ends_us
        self._start_from = inclinometer

    def move(self, by_deg: float) -> None:
        if self._start_from:
            try:
                self.position_deg = self._start_from.read(0)
            except OSError:
                return
            self._start_from = None
        self.position_deg = max(-_TRAVEL_DEG, min(_TRAVEL_DEG, self.position_deg + by_deg))
        pulse_us = self._low_us + (self._high_us - self._low_us) * (self.position_deg + 90) / 180
        self._pwm.duty_ns(int(pulse_us * 1000))
