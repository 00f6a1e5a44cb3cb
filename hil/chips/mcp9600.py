"""MCP9600, from its datasheet. The sensor is taken to be of the type that the chip is set to.

Its filter, burst mode, alerts and raw reading are left out.
"""

from collections.abc import Callable

from wickwatch.hil.chips.chip import I2cChip, Junction, Now, clamped

HOT, DIFFERENCE, COLD, STATUS, SENSOR, DEVICE, ID = 0x00, 0x01, 0x02, 0x04, 0x05, 0x06, 0x20
BURST_DONE, NEW_RESULT, OUT_OF_RANGE = 0x80, 0x40, 0x10
COARSE_COLD_JUNCTION, STOPPED = 0x80, 0x03
CONVERSION_S = (0.320, 0.080, 0.020, 0.005)
RANGE_C = (
    (-200, 1372),
    (-150, 1200),
    (-200, 400),
    (-150, 1300),
    (-50, 1768),
    (-200, 1000),
    (0, 1820),
    (-50, 1768),
)
"""Of types K, J, T, N, S, E, B and R."""


class Mcp9600(I2cChip):
    def __init__(self, now: Now, junction: Junction) -> None:
        self._now = now
        self._junction = junction
        self.misses_stretch: Callable[[], bool] = lambda: False
        """Asked at each read of two bytes. If so, the second repeats the first."""
        self.reset()

    def reset(self) -> None:
        self._registers = dict.fromkeys((HOT, DIFFERENCE, COLD, STATUS, SENSOR, DEVICE), 0) | {ID: 0x4014}
        self._pointer = HOT
        self._converted_s = self._now()

    def write(self, data: bytes) -> None:
        self._convert()
        self._pointer = data[0]
        if len(data) > 1 and self._pointer == STATUS:
            self._registers[STATUS] &= data[1] | ~(BURST_DONE | NEW_RESULT)
        elif len(data) > 1 and self._pointer in (SENSOR, DEVICE):
            self._registers[self._pointer] = data[1]

    def read(self, count: int) -> bytes:
        width = 1 if self._pointer in (STATUS, SENSOR, DEVICE) else 2
        value = self._registers.get(self._pointer, 0) % 256**width
        data = value.to_bytes(width).ljust(count, b"\x00")[:count]
        return data[:1] * count if count > 1 and self.misses_stretch() else data

    def _convert(self) -> None:
        registers, junction = self._registers, self._junction
        period_s = CONVERSION_S[registers[DEVICE] >> 5 & 3]
        periods = (self._now() - self._converted_s) // period_s
        if not periods or self.frozen or registers[DEVICE] & STOPPED:
            return
        self._converted_s += periods * period_s
        step = 4 if registers[DEVICE] & COARSE_COLD_JUNCTION else 1
        registers[COLD] = clamped(junction.cold_c * 16 / step, 16) * step
        # It cannot tell an open input, which at worst floats to no voltage at all.
        hot_c = junction.cold_c if junction.open else junction.hot_c()
        low_c, high_c = RANGE_C[registers[SENSOR] >> 4 & 7]
        if junction.touches_supply or not low_c <= hot_c <= high_c:
            registers[STATUS] |= OUT_OF_RANGE
            return
        registers[HOT] = clamped(hot_c * 16, 16)
        registers[DIFFERENCE] = registers[HOT] - registers[COLD]
        registers[STATUS] = registers[STATUS] & ~OUT_OF_RANGE | NEW_RESULT
