"""The SPI bus and its active-low chip selects.

A chip's `line` is an output of the address decoder (74HC138s or 74HC154s), or `~pin` if it has a pin of its
own. Plain numbers spare the heap an object for each chip.
"""

from machine import SPI, Pin

from wickwatch.shared.timing import SPI_HZ


class SpiBus:
    def __init__(self, config: dict) -> None:
        # Every chip select is high before the clock first moves.
        self._own_pins = {~pin: Pin(pin, Pin.OUT, value=1) for pin in config["cs_pins"]}
        self._address_pins = []
        decoder = config["decoder"]
        if decoder:
            self._enable = Pin(decoder["enable_pin"], Pin.OUT, value=1)
            self._address_pins = [Pin(pin, Pin.OUT, value=0) for pin in decoder["address_pins"]]
        self._output = 0
        sck, mosi, miso = Pin(config["sck_pin"]), Pin(config["mosi_pin"]), Pin(config["miso_pin"])
        self._spi = SPI(config["id"], baudrate=SPI_HZ, phase=config["phase"], sck=sck, mosi=mosi, miso=miso)

    def exchange(self, line: int, data: bytes, reply: bytearray | None = None) -> None:
        """Sends one frame to one chip."""
        select = self._own_pins[line] if line < 0 else self._address(line)
        select.off()
        if reply is None:
            self._spi.write(data)
        else:
            self._spi.write_readinto(data, reply)
        select.on()

    def _address(self, output: int) -> Pin:
        """Returns the pin that then takes that output low."""
        changed, self._output = output ^ self._output, output
        for pin in self._address_pins:
            if changed & 1:
                pin.value(output & 1)
            changed >>= 1
            output >>= 1
        return self._enable
