"""ADS1115 on I2C, from its datasheet: single-shot conversions of the single-ended inputs."""

from collections.abc import Callable

from wickwatch.hil.chips.chip import I2cChip, Now, clamped

CONVERSION, CONFIG = 0, 1
START = 0x8000
POWER_ON_CONFIG = 0x8583
FULL_SCALE_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
SAMPLES_PER_S = (8, 16, 32, 64, 128, 250, 475, 860)
SLOWEST_CLOCK = 0.9


class Ads1115(I2cChip):
    def __init__(self, now: Now, input_v: Callable[[int], float]) -> None:
        self._now = now
        self._input_v = input_v
        self.reset()

    def reset(self) -> None:
        self._config, self._counts, self._pointer = POWER_ON_CONFIG, 0, CONVERSION
        self._done_s = 0.0

    def write(self, data: bytes) -> None:
        self._pointer = data[0] & 3
        if self._pointer == CONFIG and len(data) == 3:
            config = int.from_bytes(data[1:])
            self._config = config ^ START
            self._done_s = self._now() + 1 / (SLOWEST_CLOCK * SAMPLES_PER_S[config >> 5 & 7])

    def read(self, count: int) -> bytes:
        if not self._config & START and self._now() >= self._done_s and not self.frozen:
            self._config |= START
            mux = self._config >> 12 & 7
            volts = self._input_v(mux - 4) if mux >= 4 else 0.0
            self._counts = clamped(volts / FULL_SCALE_V[self._config >> 9 & 7] * 32768, 16)
        word = self._config if self._pointer == CONFIG else self._counts & 0xFFFF
        return word.to_bytes(2)[:count]
