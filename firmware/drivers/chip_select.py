"""SPI chip selects: a pin of its own, or one output of an address decoder."""

from machine import SPI, Pin


class ChipSelect:
    """An active-low line, with the bus that it shares."""

    def __init__(self, spi: SPI, pin: Pin) -> None:
        self._spi = spi
        self._pin = pin

    def write(self, data: bytes) -> None:
        self._select()
        self._spi.write(data)
        self._pin.on()

    def exchange(self, data: bytes, reply: bytearray) -> None:
        self._select()
        self._spi.write_readinto(data, reply)
        self._pin.on()

    def _select(self) -> None:
        self._pin.off()


class Decoder:
    """74HC138s or 74HC154s: while `enable` is low, so is the addressed output."""

    def __init__(self, address_pins: list[int], enable_pin: int) -> None:
        self.enable = Pin(enable_pin, Pin.OUT, value=1)
        self._pins = [Pin(pin, Pin.OUT, value=0) for pin in address_pins]
        self._output = 0

    def address(self, output: int) -> None:
        changed, self._output = output ^ self._output, output
        for pin in self._pins:
            if changed & 1:
                pin.value(output & 1)
            changed >>= 1
            output >>= 1


class DecodedSelect(ChipSelect):
    def __init__(self, spi: SPI, decoder: Decoder, output: int) -> None:
        super().__init__(spi, decoder.enable)
        self._decoder = decoder
        self._output = output

    def _select(self) -> None:
        self._decoder.address(self._output)
        self._pin.off()
