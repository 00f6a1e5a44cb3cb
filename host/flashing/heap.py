"""How much of a board's heap a rig's firmware needs. docs/performance.md has the measurements."""

from pathlib import Path

from wickwatch.host.errors import WickwatchError
from wickwatch.host.provisioning.bundle import Network
from wickwatch.host.rig import Rig

_WORKING_BYTES = 58_000  # beside the bytecode: the detectors, the outbox, open files and a message in hand
_SENSOR_BYTES = 200
_STEPS_BYTES = 3000  # a plan of steps, and its place in it
_SPARE_BYTES = 20_000  # what is free lies in pieces, and the firmware has run out with 15 kB left
_TLS_BYTES = 33_000
_ESP32_WIFI_BYTES = 36_000  # its radio and socket draw on the memory that the heap would grow into


def needed_bytes(bundle: Path, rig: Rig, network: Network | None) -> int:
    needed = sum(path.stat().st_size for path in bundle.rglob("*.mpy"))
    needed += _WORKING_BYTES + _SENSOR_BYTES * len(rig.sensors) + _SPARE_BYTES
    needed += _STEPS_BYTES * bool(rig.plan.steps)
    if network:
        needed += _TLS_BYTES * bool(network.ca_der) + _ESP32_WIFI_BYTES * rig.board.model.startswith("esp32")
    return needed


def refuse_what_will_not_fit(bundle: Path, rig: Rig, network: Network | None, free_bytes: int) -> None:
    needed = needed_bytes(bundle, rig, network)
    if needed > free_bytes:
        fits_on_usb = needed_bytes(bundle, rig, None) <= free_bytes
        raise WickwatchError(
            f"the board has {free_bytes // 1000} kB of heap free, and {rig.name} needs {needed // 1000} kB. "
            f"Use {'--usb, or ' * fits_on_usb}a board with more memory, such as a Pico 2 W."
        )
