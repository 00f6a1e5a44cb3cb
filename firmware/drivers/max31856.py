"""MAX31856 thermocouple converter, on SPI mode 1.

It runs one-shot conversions, because only those test for an open circuit every time.
"""

from wickwatch.firmware.drivers.spi_bus import SpiBus
from wickwatch.shared.apparatus.parts import ChipError, Thermocouple
from wickwatch.shared.wording import Wording

_WRITE = 0x80
_CR0 = 0x00
_CR1 = 0x01
_CJT = 0x0A
_LTCB = 0x0C
_SR = 0x0F

_ONE_SHOT = 0x40
_OPEN_TEST = 0x10  # for leads under 5 kΩ
_FILTER_50_HZ = 0x01
_OPEN = 0x01
_OVUV = 0x02
_OUT_OF_RANGE = 0xC0
_TYPES = "BEJKNRST"

_READ_ALL = bytes(17)
_reply = bytearray(17)
_registers = memoryview(_reply)[1:]
_start_frames: dict[bytes, bytes] = {}  # one copy of each, however many chips send it


class Max31856(Thermocouple):
    def __init__(self, bus: SpiBus, line: int, kind: str, mains_hz: int) -> None:
        self._bus = bus
        self._line = line
        cr0 = _ONE_SHOT | _OPEN_TEST | (_FILTER_50_HZ if mains_hz == 50 else 0)
        frame = bytes((_WRITE | _CR0, cr0, _TYPES.index(kind)))
        self._start = _start_frames.setdefault(frame, frame)
        self._counts = 0

    @property
    def cold_junction_c(self) -> float:  # type: ignore[override]  # Only the driver itself writes it.
        """Kept as a whole number, since a float for each chip would be an object in the heap."""
        return self._counts / 256

    def start(self) -> None:
        """Sends the settings too, which mends a chip that has reset."""
        self._bus.exchange(self._line, self._start)

    def read_c(self) -> float:
        self._bus.exchange(self._line, _READ_ALL, _reply)
        registers, sent = _registers, self._start
        # There is no id register, and a reset or absent chip reads a healthy 0 °C.
        if registers[_CR0] | _ONE_SHOT != sent[1] or registers[_CR1] != sent[2]:
            raise ChipError(Wording("the chip has reset or does not answer"))
        faults = registers[_SR]
        if faults & _OVUV:
            raise ChipError(Wording("the thermocouple is shorted to a supply"))
        if faults & _OPEN:
            raise ChipError(Wording("the thermocouple is open"))
        if faults & _OUT_OF_RANGE:
            raise ChipError(Wording("the reading is out of range"))
        if registers[_CR0] & _ONE_SHOT:
            raise ChipError(Wording("the chip has stopped converting"))
        # XOR and subtraction extend the sign of the first byte.
        self._counts = (registers[_CJT] ^ 0x80) - 0x80 << 8 | registers[_CJT + 1]
        high = (registers[_LTCB] ^ 0x80) - 0x80
        return (high << 11 | registers[_LTCB + 1] << 3 | registers[_LTCB + 2] >> 5) / 128
