"""ADS1115 converter on I2C, which reads a transducer's voltage on one input."""

import struct

from machine import I2C

from wickwatch.shared.apparatus.parts import ChipError, Gauge
from wickwatch.shared.wording import Wording

_CONVERSION, _CONFIG = 0, 1
_START = 0x8000  # Reads back as 1 once the conversion is done.
_SINGLE_ENDED, _INPUT_SHIFT = 0x4000, 12
_ONE_SHOT = 0x0103  # ±6.144 V and 8 samples a second, which takes at most 139 ms; no comparator
_VOLTS_PER_COUNT = 6.144 / 32768
_OVER_RANGE = 0.1  # Of the span. Further out, the transducer is unplugged or has failed.


class Ads1115(Gauge):
    def __init__(self, i2c: I2C, config: dict) -> None:
        self._i2c = i2c
        self._address = config["address"]
        self._start = struct.pack(">H", _START | _SINGLE_ENDED | config["input"] << _INPUT_SHIFT | _ONE_SHOT)
        self._volts, self._values = config["volts"], config["values"]
        self._started = False

    def start(self) -> None:
        try:
            self._i2c.writeto_mem(self._address, _CONFIG, self._start)
            self._started = True
        except OSError:
            pass  # The reading will fail.

    def read(self, dt_s: float) -> float:
        started, self._started = self._started, False
        if self._i2c.readfrom_mem(self._address, _CONFIG, 2) != self._start or not started:
            raise ChipError(Wording("the converter has reset, or has not finished"))
        volts = (
            struct.unpack(">h", self._i2c.readfrom_mem(self._address, _CONVERSION, 2))[0] * _VOLTS_PER_COUNT
        )
        share = (volts - self._volts[0]) / (self._volts[1] - self._volts[0])
        if not -_OVER_RANGE <= share <= 1 + _OVER_RANGE:
            raise ChipError(Wording("the transducer's voltage is out of its range"))
        return self._values[0] + share * (self._values[1] - self._values[0])
