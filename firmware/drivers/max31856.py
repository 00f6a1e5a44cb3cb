"""MAX31856 thermocouple converter, on SPI mode 1.

It runs one-shot conversions, because only those test for an open circuit every time.
"""

from micropython import const

from firmware.drivers.chip import ChipError, Thermocouple
from firmware.drivers.chip_select import ChipSelect

_WRITE = const(0x80)
_CR0 = const(0x00)
_CR1 = const(0x01)
_CJT = const(0x0A)
_LTCB = const(0x0C)
_SR = const(0x0F)

_ONE_SHOT = const(0x40)
_OPEN_TEST = const(0x10)  # for leads under 5 kΩ
_FILTER_50_HZ = const(0x01)
_OPEN = const(0x01)
_OVUV = const(0x02)
_OUT_OF_RANGE = const(0xC0)
_TYPES = "BEJKNRST"

_READ_ALL = bytes(17)
_reply = bytearray(17)
_registers = memoryview(_reply)[1:]


class Max31856(Thermocouple):
    def __init__(self, select: ChipSelect, kind: str, mains_hz: int) -> None:
        self._select = select
        self._cr0 = _OPEN_TEST | (_FILTER_50_HZ if mains_hz == 50 else 0)
        self._cr1 = _TYPES.index(kind)
        self._start = bytes((_WRITE | _CR0, self._cr0 | _ONE_SHOT))
        self._configure()

    def start(self) -> None:
        self._select.write(self._start)

    def read_c(self) -> float:
        self._select.exchange(_READ_ALL, _reply)
        registers = _registers
        # There is no id register, and a reset or absent chip reads a healthy 0 °C.
        if registers[_CR0] & ~_ONE_SHOT != self._cr0 or registers[_CR1] != self._cr1:
            self._configure()
            raise ChipError("the chip has reset or does not answer")
        faults = registers[_SR]
        if faults & _OVUV:
            raise ChipError("the thermocouple is shorted to a supply")
        if faults & _OPEN:
            raise ChipError("the thermocouple is open")
        if faults & _OUT_OF_RANGE:
            raise ChipError("the reading is out of range")
        if registers[_CR0] & _ONE_SHOT:
            raise ChipError("the chip has stopped converting")
        # XOR and subtraction extend the sign of the first byte.
        self.cold_junction_c = ((registers[_CJT] ^ 0x80) - 0x80 << 8 | registers[_CJT + 1]) / 256
        high = (registers[_LTCB] ^ 0x80) - 0x80
        return (high << 11 | registers[_LTCB + 1] << 3 | registers[_LTCB + 2] >> 5) / 128

    def _configure(self) -> None:
        self._select.write(bytes((_WRITE | _CR0, self._cr0, self._cr1)))
