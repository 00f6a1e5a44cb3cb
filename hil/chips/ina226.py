"""INA226, from its datasheet."""

from wickwatch.hil.chips.chip import clamped
from wickwatch.hil.chips.power_monitor import AVERAGES, CONFIG, PowerMonitor

SHUNT, BUS, POWER, CURRENT, CALIBRATION, MASK, LIMIT = range(1, 8)
POWER_ON = {CONFIG: 0x4127, CALIBRATION: 0, 0xFE: 0x5449, 0xFF: 0x2260}
CONTINUOUS = 0x0007
CONVERSION_US = (140, 204, 332, 588, 1100, 2116, 4156, 8244)
SHUNT_LSB_V, BUS_LSB_V = 2.5e-6, 1.25e-3


class Ina226(PowerMonitor):
    power_on = POWER_ON
    writable = (CONFIG, CALIBRATION, MASK, LIMIT)
    mode_register = CONFIG
    flags_register, ready_flag = MASK, 0x0008

    def averages(self) -> int:
        return AVERAGES[self.registers[CONFIG] >> 9 & 7]

    def period_s(self) -> float | None:
        config = self.registers[CONFIG]
        both_us = CONVERSION_US[config >> 6 & 7] + CONVERSION_US[config >> 3 & 7]
        return self.averages() * both_us / 1e6 if config & CONTINUOUS == CONTINUOUS else None

    def store(self, bus_v: float, shunt_v: float) -> None:
        shunt, bus = clamped(shunt_v / SHUNT_LSB_V, 16), max(0, clamped(bus_v / BUS_LSB_V, 16))
        current = int(shunt * (self.registers[CALIBRATION] & 0x7FFF) / 2048)
        self.registers |= {SHUNT: shunt, BUS: bus, CURRENT: current, POWER: abs(current) * bus // 20_000}
