"""A STEP/DIR motor driver (A4988, DRV8825, TMC2209). DIR high raises the condenser."""

import time

from machine import Pin

from wickwatch.shared.apparatus.parts import Motor

_HALF_STEP_US = 250
_BURST_DEG = 0.5
_MAX_BURST_STEPS = 50  # 25 ms, so that the tick stays on time


class Stepper(Motor):
    def __init__(self, step_pin: int, dir_pin: int, steps_per_deg: float) -> None:
        self._step = Pin(step_pin, Pin.OUT, value=0)
        self._dir = Pin(dir_pin, Pin.OUT, value=0)
        self._steps_per_deg = steps_per_deg
        self._burst = max(1, min(_MAX_BURST_STEPS, int(_BURST_DEG * steps_per_deg)))
        self._steps_left = 0

    def move(self, by_deg: float) -> None:
        self._dir.value(by_deg > 0)
        self._steps_left = round(abs(by_deg) * self._steps_per_deg)

    def service(self) -> None:
        for _ in range(min(self._steps_left, self._burst)):
            time.sleep_us(_HALF_STEP_US)
            self._step.on()
            time.sleep_us(_HALF_STEP_US)
            self._step.off()
            self._steps_left -= 1
