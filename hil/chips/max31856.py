"""MAX31856, from its datasheet. The sensor is taken to be of the type that the chip is set to."""

from wickwatch.hil.chips.chip import Junction, Now, SpiChip

CR0, CR1, CJT, LTCB, SR = 0x00, 0x01, 0x0A, 0x0C, 0x0F
CONTINUOUS, ONE_SHOT, OPEN_TEST, CLEAR_FAULTS, FILTER_50_HZ = 0x80, 0x40, 0x30, 0x02, 0x01
OUT_OF_RANGE, OVUV, OPEN = 0x40, 0x02, 0x01
POWER_ON = bytes.fromhex("0003ff7fc07fff800000000000000000")
RANGE_C = [
    (250, 1820),
    (-200, 1000),
    (-210, 1200),
    (-200, 1372),
    (-200, 1300),
    (-50, 1768),
    (-50, 1768),
    (-200, 400),
]
"""Of types B, E, J, K, N, R, S and T."""
# The slowest that the datasheet allows, at 60 Hz and at 50 Hz.
FIRST_S, LATER_S, EXTRA_SAMPLE_S = (0.155, 0.185), (0.090, 0.110), (0.03333, 0.040)
OPEN_TEST_S = (0, 0.015, 0.037, 0.125)


class Max31856(SpiChip):
    modes = (1, 3)

    def __init__(self, now: Now, junction: Junction) -> None:
        self._now = now
        self._junction = junction
        self._address: int | None = None
        self._writing = False
        self._result = b""
        self.reset()

    def reset(self) -> None:
        self._registers = bytearray(POWER_ON)
        self._done_s: float | None = None

    def select(self) -> None:
        self._address = None
        if self._done_s is not None and self._now() >= self._done_s and not self.frozen:
            self._finish_conversion()

    def transfer(self, data: bytes) -> bytes:
        reply = b""
        if self._address is None:
            self._address, self._writing, reply, data = data[0] & 0x7F, data[0] >= 0x80, b"\xff", data[1:]
        start, count = self._address, len(data)
        self._address += count
        if not self._writing:
            return reply + self._registers[start : start + count].ljust(count, b"\xff")
        writable = data[: max(0, CJT - start)]
        self._registers[start : start + len(writable)] = writable
        self._registers[CR0] &= ~CLEAR_FAULTS
        return reply + b"\xff" * count

    def deselect(self) -> None:
        if self._done_s is None and self._registers[CR0] & (ONE_SHOT | CONTINUOUS):
            self._start_conversion(FIRST_S)

    def _start_conversion(self, base_s: tuple[float, float]) -> None:
        """The input is taken at the start, so a fault shows as late as it could on the real chip."""
        cr0, cr1, junction = self._registers[CR0], self._registers[CR1], self._junction
        mains, samples = cr0 & FILTER_50_HZ, 1 << min(4, cr1 >> 4 & 7)
        self._done_s = (
            self._now() + base_s[mains] + (samples - 1) * EXTRA_SAMPLE_S[mains] + OPEN_TEST_S[cr0 >> 4 & 3]
        )
        if junction.touches_supply:
            self._result = bytes(self._registers[CJT:SR]) + bytes([OVUV])
            return
        low_c, high_c = RANGE_C[cr1 & 7]
        # An open input floats. With the test off, nothing marks the result as false.
        hot_c = junction.cold_c if junction.open else junction.hot_c()
        faults = OPEN if junction.open and cr0 & OPEN_TEST else 0
        if not low_c <= hot_c <= high_c:
            hot_c, faults = min(high_c, max(low_c, hot_c)), faults | OUT_OF_RANGE
        cold_code, hot_code = round(junction.cold_c * 64) << 2, round(hot_c * 128) << 5
        self._result = ((cold_code & 0xFFFF) << 32 | (hot_code & 0xFFFFFF) << 8 | faults).to_bytes(6)

    def _finish_conversion(self) -> None:
        self._registers[CJT:] = self._result
        self._registers[CR0] &= ~ONE_SHOT
        self._done_s = None
        if self._registers[CR0] & CONTINUOUS:
            self._start_conversion(LATER_S)
