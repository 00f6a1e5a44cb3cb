"""Buses that the board cannot make, chips that would answer together, and too much work for the board."""

from collections.abc import Callable, Iterator

from wickwatch.host.rig.boards import BOARDS, BoardFacts
from wickwatch.host.rig.checks.finding import Finding, error, warning
from wickwatch.host.rig.chips import ADDRESSES, CONVERTERS
from wickwatch.host.rig.model import Rig
from wickwatch.shared.timing import TICK_BUDGET_MS

# The line through a Pico W's worst ticks: 406 ms with 4 MAX31856s, and 577 ms with 29 (docs/emulator.md).
_TICK_BASE_MS = 379
_SENSOR_MS = 6.7
_FIRMWARE_KIB = 200
"""Of the filesystem: the firmware, its settings, and room for littlefs to work in."""


def check(rig: Rig) -> Iterator[Finding]:
    board = BOARDS[rig.board.model]
    if rig.uses_spi and rig.spi.id not in board.spi_ids:
        yield error("spi.id", f"the {board.name} has SPI {' and '.join(map(str, board.spi_ids))}. Use one.")
    elif board.is_rp2:
        yield from _rp2_bus_pins(rig, board)
    yield from _chips_answer_alone(rig)
    if tick_ms(rig) > TICK_BUDGET_MS:
        yield error(
            "sensors",
            f"{len(rig.sensors)} would take the {board.name} about {tick_ms(rig):.0f} ms in its slowest "
            f"tick, and {TICK_BUDGET_MS} ms is allowed. Use fewer, or a faster board.",
        )
    room_kib = board.filesystem_kib - _FIRMWARE_KIB
    if rig.board.spool_kib > room_kib:
        # ESP32 modules come with several sizes of flash.
        yield (error if board.is_rp2 else warning)(
            "board.spool_kib", f"the usual {board.name} has room for {room_kib} KiB. Lower it."
        )


def tick_ms(rig: Rig) -> float:
    """The longest that reading, judging and recording the rig's sensors once is likely to take."""
    computing_ms = (_TICK_BASE_MS + _SENSOR_MS * len(rig.sensors)) * BOARDS[rig.board.model].time_share
    return computing_ms + sum(CONVERTERS[rig.chip_of(sensor)].read_ms for sensor in rig.sensors)


def _rp2_bus_pins(rig: Rig, board: BoardFacts) -> Iterator[Finding]:
    """The signals repeat every four pins. The SPI bus changes every eight, and the I2C bus every two."""

    def misplaced(bus: str, signal: str, can_be: Callable[[int, int], bool]) -> Iterator[Finding]:
        table = getattr(rig, bus)
        pin = getattr(table, f"{signal}_pin")
        if not can_be(pin, table.id):
            choices = [str(each) for each in sorted(board.pins - set(board.taken)) if can_be(each, table.id)]
            yield error(
                f"{bus}.{signal}_pin",
                f"GPIO {pin} cannot be {signal.upper()} of {bus.upper()} {table.id} on the {board.name}. "
                f"Use {', '.join(choices)}, or change {bus}.id.",
            )

    if rig.uses_spi:
        yield from misplaced("spi", "miso", lambda pin, bus: (pin % 4, pin // 8 % 2) == (0, bus))
        yield from misplaced("spi", "sck", lambda pin, bus: (pin % 4, pin // 8 % 2) == (2, bus))
        yield from misplaced("spi", "mosi", lambda pin, bus: (pin % 4, pin // 8 % 2) == (3, bus))
    if rig.i2c_devices:
        yield from misplaced("i2c", "sda", lambda pin, bus: pin % 4 == 2 * bus)
        yield from misplaced("i2c", "scl", lambda pin, bus: pin % 4 == 2 * bus + 1)


def _chips_answer_alone(rig: Rig) -> Iterator[Finding]:
    at_address: dict[int, str] = {}
    for table, chip, address in rig.i2c_devices:
        key, addresses = f"{table}.address", ADDRESSES[chip]
        if address not in addresses.possible:
            yield error(key, f"no {chip.upper()} can be at 0x{address:02X}. Use {addresses.in_words}.")
        elif at_address.setdefault(address, key) != key:
            yield error(key, f"0x{address:02X} is also {at_address[address]}. Give each chip its own.")
    on_output: dict[int, str] = {}
    for number, sensor in enumerate(rig.sensors, 1):
        if sensor.select is not None and on_output.setdefault(sensor.select, sensor.name) != sensor.name:
            yield error(
                f"sensors[{number}].select",
                f"output {sensor.select} also selects {on_output[sensor.select]}. Give each chip its own.",
            )
