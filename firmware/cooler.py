"""Holds one sensor at a set temperature with a thermoelectric cooler, under PI control."""

from machine import PWM, Pin

from wickwatch.shared.program import Program

_PWM_HZ = 20_000  # fast enough for a small LC filter: ripple heats a thermoelectric cooler
_FULL_DUTY = 65535


class Cooler:
    def __init__(self, config: dict) -> None:
        self._pwm = PWM(Pin(config["pin"]), freq=_PWM_HZ, duty_u16=0)
        self._config = config
        self._integral = 0.0
        self.duty = 0.0

    def update(self, dt_s: float, temps_c: list[float | None], program: Program | None) -> None:
        config = self._config
        temp_c = temps_c[config["sensor"]]
        if program is None:
            self.duty = self._integral = 0.0
        elif temp_c is None:
            self.duty = 0.0
        else:
            set_c = program.set_vapour_c
            miss_k = temp_c - (config["setpoint_c"] if set_c is None else set_c)
            error = miss_k / config["band_k"]
            self._integral = max(0.0, min(1.0, self._integral + error * dt_s / config["integral_s"]))
            self.duty = max(0.0, min(1.0, error + self._integral))
            program.cooler_misses_by(miss_k if 0 < self._integral < 1 else 0.0)
        self._pwm.duty_u16(round(self.duty * _FULL_DUTY))
