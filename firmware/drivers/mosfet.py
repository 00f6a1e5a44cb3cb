"""A DC heater or cooler, switched by a MOSFET, under PWM."""

from machine import PWM, Pin

from wickwatch.shared.apparatus.parts import Switch

_FULL_DUTY = 65535


class Mosfet(Switch):
    def __init__(self, pin: int, period_us: int) -> None:
        self._pwm = PWM(Pin(pin), freq=1_000_000 // period_us, duty_u16=0)
        self._duty = 0.0

    def drive(self, duty: float) -> None:
        self._duty = duty
        self._pwm.duty_u16(round(duty * _FULL_DUTY))

    def delivered(self) -> float:
        return self._duty
