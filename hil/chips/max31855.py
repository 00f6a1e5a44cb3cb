"""MAX31855K, from its datasheet. Like the chip, it takes the thermocouple's voltage to be linear."""

from thermocouple_its90 import RangeError, TypeK

from wickwatch.hil.chips.chip import Junction, Now, SpiChip, clamped

MV_PER_K = 0.041276
FAULT, SHORT_TO_SUPPLY, OPEN = 0x10000, 0x4, 0x1
FULL_SCALE = 0x1FFF
POWER_UP_S, CONVERSION_S = 0.2, 0.1  # the slowest that the datasheet allows


def frame(reported_c: float, cold_c: float, faults: int = 0) -> bytes:
    hot = FULL_SCALE if faults else clamped(reported_c * 4, 14)
    word = (hot & 0x3FFF) << 18 | (clamped(cold_c * 16, 12) & 0xFFF) << 4
    return (word | FAULT | faults if faults else word).to_bytes(4)


class Max31855(SpiChip):
    modes = (0,)

    def __init__(self, now: Now, junction: Junction) -> None:
        self._now = now
        self._junction = junction
        self.reset()

    def reset(self) -> None:
        self._frame = self._unsent = bytes(4)
        self._ready_s = self._now() + POWER_UP_S

    def select(self) -> None:
        if self._now() >= self._ready_s and not self.frozen:
            self._frame = self._convert()
        self._unsent = self._frame

    def transfer(self, data: bytes) -> bytes:
        reply, self._unsent = self._unsent[: len(data)], self._unsent[len(data) :]
        return reply.ljust(len(data), b"\x00")

    def deselect(self) -> None:
        self._ready_s = max(self._ready_s, self._now() + CONVERSION_S)

    def _convert(self) -> bytes:
        junction, cold_c = self._junction, self._junction.cold_c
        if junction.open or junction.touches_supply:
            return frame(0, cold_c, OPEN if junction.open else SHORT_TO_SUPPLY)
        try:
            mv = TypeK.emf(junction.hot_c()) - TypeK.emf(cold_c)
        except RangeError:
            return frame(FULL_SCALE / 4, cold_c)
        return frame(cold_c + mv / MV_PER_K, cold_c)
