"""What each supported board offers."""

from dataclasses import dataclass, field, replace

_TIMED_MHZ = 125


@dataclass(frozen=True)
class BoardFacts:
    name: str
    is_rp2: bool
    """If so, each pin can serve only certain buses, and pins share PWM slices."""
    pins: frozenset[int]
    spi_ids: tuple[int, ...]
    filesystem_kib: int
    """With the usual flash: 4 MiB on an ESP32, 8 MiB on an ESP32-S3."""
    clock_mhz: int
    """As MicroPython sets it."""
    taken: dict[int, str] = field(default_factory=dict)
    """Pins that the board itself uses, and what for."""
    maybe_taken: dict[int, str] = field(default_factory=dict)
    strapping: frozenset[int] = frozenset()
    """Read at reset to choose how to boot, and pulled one way or the other meanwhile."""
    high_at_reset: frozenset[int] = frozenset()
    input_only: frozenset[int] = frozenset()
    header: dict[int, int] = field(default_factory=dict)
    """Where each GPIO is on the connector, for boards that have one standard layout."""

    @property
    def time_share(self) -> float:
        """Of a Pico W's time for the same work. Only it was timed, so the others go by their clocks."""
        return _TIMED_MHZ / self.clock_mhz


_PICO_GROUNDS = (3, 8, 13, 18, 23, 28)
_PICO_HEADER = dict(enumerate(pin for pin in range(1, 30) if pin not in _PICO_GROUNDS))
_PICO_HEADER |= {26: 31, 27: 32, 28: 34}

_PICO_W = BoardFacts(
    name="Pico W",
    is_rp2=True,
    pins=frozenset(range(30)),
    spi_ids=(0, 1),
    filesystem_kib=848,
    clock_mhz=_TIMED_MHZ,
    taken=dict.fromkeys((23, 24, 25, 29), "the radio"),
    header=_PICO_HEADER,
)

BOARDS = {
    "pico-w": _PICO_W,
    "pico2-w": replace(_PICO_W, name="Pico 2 W", filesystem_kib=2560, clock_mhz=150),
    "esp32": BoardFacts(
        name="ESP32",
        is_rp2=False,
        pins=frozenset(range(40)) - {20, 24, 28, 29, 30, 31},
        spi_ids=(1, 2),
        filesystem_kib=2048,
        clock_mhz=160,
        taken=dict.fromkeys(range(6, 12), "the flash") | dict.fromkeys((1, 3), "the USB serial port"),
        maybe_taken=dict.fromkeys((16, 17), "PSRAM"),
        strapping=frozenset((0, 2, 5, 12, 15)),
        high_at_reset=frozenset((14,)),
        input_only=frozenset(range(34, 40)),
    ),
    "esp32-s3": BoardFacts(
        name="ESP32-S3",
        is_rp2=False,
        pins=frozenset(range(49)) - {22, 23, 24, 25},
        spi_ids=(1, 2),
        filesystem_kib=6144,
        clock_mhz=160,
        taken=dict.fromkeys(range(26, 33), "the flash")
        | dict.fromkeys((19, 20), "USB")
        | dict.fromkeys((43, 44), "the serial console"),
        maybe_taken=dict.fromkeys(range(33, 38), "octal PSRAM"),
        strapping=frozenset((0, 3, 45, 46)),
    ),
}
