"""MAX31855K thermocouple converter, on SPI mode 0.

The chip takes the thermocouple to be linear, which is 2 K out at 200 °C. The driver undoes that, and
applies the ITS-90 type K polynomials of NIST Monograph 175.
"""

import math
import struct

from wickwatch.firmware.drivers.spi_bus import SpiBus
from wickwatch.shared.apparatus.parts import ChipError, Thermocouple
from wickwatch.shared.wording import Wording

_MV_PER_K = 0.041276
_OPEN = 0x01
_SHORTED = 0x06
_ALWAYS_ZERO_HOT = 0x02
_ALWAYS_ZERO_COLD = 0x08
_FRAME_BYTES = 4

# More than a dry-out opens between two evaporator sensors before the heater is cut.
_WITNESS_RISE_K = 10.0
_WITNESS_FALL_K = 0.5  # at each reading, so that an interference spike leaves no low mark

# From the constant term upward.
# fmt: off
_MV_BELOW_0_C = (
    0, 3.9450128025e-2, 2.3622373598e-5, -3.2858906784e-7, -4.9904828777e-9, -6.7509059173e-11,
    -5.7410327428e-13, -3.1088872894e-15, -1.0451609365e-17, -1.9889266878e-20, -1.6322697486e-23,
)
_MV_FROM_0_C = (
    -1.7600413686e-2, 3.8921204975e-2, 1.8558770032e-5, -9.9457592874e-8, 3.1840945719e-10,
    -5.6072844889e-13, 5.6075059059e-16, -3.2020720003e-19, 9.7151147152e-23, -1.2104721275e-26,
)
_C_BELOW_0_MV = (
    0, 25.173462, -1.1662878, -1.0833638, -0.8977354, -0.37342377, -8.6632643e-2, -1.0450598e-2,
    -5.1920577e-4,
)
_C_FROM_0_MV = (
    0, 25.08355, 7.860106e-2, -0.2503131, 8.31527e-2, -1.228034e-2, 9.804036e-4, -4.41303e-5,
    1.057734e-6, -1.052755e-8,
)
_C_FROM_20_MV = (-131.8058, 48.30222, -1.646031, 5.464731e-2, -9.650715e-4, 8.802193e-6, -3.11081e-8)
# fmt: on
_LOWEST_MV = -5.891
_MIDDLE_MV = 20.644
_HIGHEST_MV = 54.886


class Max31855(Thermocouple):
    """It has no register that shows a new conversion, and a flat reading is no fault.

    So it counts as frozen only if not one bit changes while a sensor beside it warms.
    Such chips share one list of `witnesses`, which each joins.
    """

    def __init__(self, bus: SpiBus, line: int, witnesses: "list[Max31855]") -> None:
        self._bus = bus
        self._line = line
        self._witnesses = witnesses
        witnesses.append(self)
        self._words = (0, 0)
        self._witness_low_c: float | None = None
        self.last_c: float | None = None

    def read_c(self) -> float:
        frame = bytearray(_FRAME_BYTES)
        self._bus.exchange(self._line, bytes(_FRAME_BYTES), frame)
        words = hot, cold = struct.unpack(">hh", frame)
        # All zeros is 0 °C at both junctions, but far more likely a chip that is absent or has just reset.
        if not (hot or cold) or hot & _ALWAYS_ZERO_HOT or cold & _ALWAYS_ZERO_COLD:
            raise ChipError(Wording("the chip has reset or does not answer"))
        if cold & _OPEN:
            raise ChipError(Wording("the thermocouple is open"))
        if cold & _SHORTED:
            raise ChipError(Wording("the thermocouple is shorted to a supply or to ground"))
        self._check_converting(words)
        cold_c = (cold >> 4) / 16
        self.last_c = temp_c = _type_k_c(((hot >> 2) / 4 - cold_c) * _MV_PER_K + _type_k_mv(cold_c))
        self.cold_junction_c = cold_c
        return temp_c

    def _check_converting(self, words: tuple) -> None:
        if words != self._words:
            # The neighbours' last readings may be from before what has moved this one.
            self._words, self._witness_low_c = words, None
            return
        beside_c = [chip.last_c for chip in self._witnesses if chip is not self and chip.last_c is not None]
        if not beside_c:
            return
        witness_c, low_c = max(beside_c), self._witness_low_c
        low_c = witness_c if low_c is None else max(low_c - _WITNESS_FALL_K, min(low_c, witness_c))
        self._witness_low_c = low_c
        if witness_c - low_c > _WITNESS_RISE_K:
            raise ChipError(Wording("the chip has stopped converting"))


def _type_k_mv(temp_c: float) -> float:
    if temp_c < 0:
        return _polynomial(_MV_BELOW_0_C, temp_c)
    return _polynomial(_MV_FROM_0_C, temp_c) + 0.1185976 * math.exp(-1.183432e-4 * (temp_c - 126.9686) ** 2)


def _type_k_c(mv: float) -> float:
    if not _LOWEST_MV <= mv <= _HIGHEST_MV:
        raise ChipError(Wording("the reading is out of range"))
    return _polynomial(_C_BELOW_0_MV if mv < 0 else _C_FROM_0_MV if mv < _MIDDLE_MV else _C_FROM_20_MV, mv)


def _polynomial(coefficients: tuple, x: float) -> float:
    total = 0.0
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total
