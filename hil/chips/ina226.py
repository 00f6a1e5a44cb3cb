"""INA226, from its datasheet."""

from collections.abc import Callable

from hil.chips.chip import I2cChip, Now

Meter = Callable[[float, float], tuple[float, float]]
"""Mean bus volts and shunt volts, with noise, between two times."""

CONFIG, SHUNT, BUS, POWER, CURRENT, CALIBRATION, MASK, LIMIT = range(8)
RESET, CONTINUOUS = 0x8000, 0x0007
AVERAGES = (1, 4, 16, 64, 128, 256, 512, 1024)
CONVERSION_US = (140, 204, 332, 588, 1100, 2116, 4156, 8244)
SHUNT_LSB_V, BUS_LSB_V = 2.5e-6, 1.25e-3


class Ina226(I2cChip):
    def __init__(self, now: Now, meter: Meter) -> None:
        self._now = now
        self._meter = meter
        self.reset()

    def reset(self) -> None:
        self._registers = dict.fromkeys(range(8), 0) | {CONFIG: 0x4127, 0xFE: 0x5449, 0xFF: 0x2260}
        self._pointer = CONFIG
        self._converted_s = self._now()

    def write(self, data: bytes) -> None:
        self._pointer = data[0]
        if len(data) < 3 or self._pointer not in (CONFIG, CALIBRATION, MASK, LIMIT):
            return
        self._registers[self._pointer] = value = int.from_bytes(data[1:3])
        if self._pointer == CONFIG:
            self._converted_s = self._now()
            if value & RESET:
                self.reset()

    def read(self, count: int) -> bytes:
        self._convert()
        return (self._registers.get(self._pointer, 0) & 0xFFFF).to_bytes(2).ljust(count, b"\xff")[:count]

    def _convert(self) -> None:
        registers, config = self._registers, self._registers[CONFIG]
        period_s = (
            AVERAGES[config >> 9 & 7]
            * (CONVERSION_US[config >> 6 & 7] + CONVERSION_US[config >> 3 & 7])
            / 1e6
        )
        periods = int((self._now() - self._converted_s) / period_s)
        if not periods or self.frozen or config & CONTINUOUS != CONTINUOUS:
            return
        self._converted_s += periods * period_s
        bus_v, shunt_v = self._meter(self._converted_s - period_s, self._converted_s)
        registers[SHUNT] = max(-0x8000, min(0x7FFF, round(shunt_v / SHUNT_LSB_V)))
        registers[BUS] = max(0, min(0x7FFF, round(bus_v / BUS_LSB_V)))
        registers[CURRENT] = int(registers[SHUNT] * (registers[CALIBRATION] & 0x7FFF) / 2048)
        registers[POWER] = abs(registers[CURRENT]) * registers[BUS] // 20_000
