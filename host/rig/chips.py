"""What the host knows of each chip. Its driver, and its emulator, are the modules of the same name."""

from collections.abc import Collection
from dataclasses import dataclass

from wickwatch.shared.timing import I2C_HZ, SPI_HZ


@dataclass(frozen=True)
class Addresses:
    possible: Collection[int]
    in_words: str


@dataclass(frozen=True)
class Converter:
    """Of a thermocouple."""

    read_ms: float
    """From the bytes that its driver moves in a tick."""
    sensor_k: float = 0.5
    cold_junction_k: float = 0.7
    """With `sensor_k`, its defaults for `[uncertainty]`."""
    addresses: Addresses | None = None
    """None if it is on SPI."""
    spi_phase: int = 0
    listens: bool = True
    """Whether it has a data input."""
    only_type: str | None = None


@dataclass(frozen=True)
class PowerMonitor:
    bus_v: float
    shunt_v: float
    """With `bus_v`, the most that it can measure."""
    offset_v: float
    addresses: Addresses = Addresses(range(0x40, 0x50), "0x40 to 0x4F")


CONVERTERS = {
    "max31856": Converter(20 * 8000 / SPI_HZ, spi_phase=1),
    "max31855": Converter(4 * 8000 / SPI_HZ, 2.0, 2.0, listens=False, only_type="K"),
    # Its two errors together are the 1.5 K of its datasheet.
    "mcp9600": Converter(25 * 9000 / I2C_HZ, 1.1, 1.0, Addresses(range(0x60, 0x68), "0x60 to 0x67")),
}
MONITORS = {"ina226": PowerMonitor(36, 0.08192, 10e-6), "ina228": PowerMonitor(85, 0.16384, 1e-6)}
GAUGES = {"ads1115": Addresses(range(0x48, 0x4C), "0x48 to 0x4B")}
INCLINOMETER = "adxl345"

ADDRESSES = {
    **{name: chip.addresses for name, chip in CONVERTERS.items() if chip.addresses},
    **{name: chip.addresses for name, chip in MONITORS.items()},
    **GAUGES,
    INCLINOMETER: Addresses((0x1D, 0x53), "0x53 or 0x1D"),
}
"""Of each chip on I2C."""
