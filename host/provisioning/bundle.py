"""Lays out, in a folder, every file that goes into a board's flash. The emulator runs the same files."""

import json
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from wickwatch import shared
from wickwatch.host.linker import link
from wickwatch.host.linker.bytecode import write_bytecode, write_program
from wickwatch.host.linker.sources import PACKAGES, for_the_board
from wickwatch.host.provisioning.board_config import board_config
from wickwatch.host.provisioning.enrolment import Enrolment
from wickwatch.host.rig.chips import ADDRESSES, CONVERTERS
from wickwatch.host.rig.model import Rig
from wickwatch.shared.protocol import FLASH_FORMAT

SOURCE_ROOT = Path(shared.__file__).parent.parent
"""The project's root in a checkout, and the `wickwatch` package once it is installed."""
MANY_SENSORS = 20
"""A rig with more needs the heap that the line numbers of `shared` would take."""


@dataclass(frozen=True)
class Network:
    """How a board reaches its broker. A board without one uses USB."""

    ssid: str
    wifi_password: str = field(repr=False)
    host: str
    port: int
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_der: bytes | None = field(default=None, repr=False)
    """The authority that signed the broker's certificate. Giving it turns TLS on."""
    security: str = "wpa2"
    """Or "wpa3", for a network that allows nothing older."""
    country: str = ""
    """An ISO 3166 code, which decides the radio's channels. Without one it keeps to the worldwide rules."""


def write_bundle(folder: Path, enrolment: Enrolment, network: Network | None, compiled: bool = True) -> None:
    rig = enrolment.rig
    if compiled:
        omitted = _unused_modules(rig, network)
        # What boot.py and main.py import. Each is linked with all that it needs.
        write_program(link(SOURCE_ROOT, "firmware.failsafe", omitted), "firmware.failsafe", folder)
        app = link(SOURCE_ROOT, "firmware.app", omitted, start_up=True, sealed=True)
        write_program(app, "firmware.app", folder, shared_has_lines=len(rig.sensors) <= MANY_SENSORS)
    else:
        sources = [path for package in PACKAGES for path in (SOURCE_ROOT / package).rglob("*.py")]
        write_modules(folder, [path for path in sources if path.parent.name != "root"], compiled)
    for name in ("boot.py", "main.py"):
        (folder / name).write_bytes(for_the_board(SOURCE_ROOT / "firmware" / "root" / name))
    for name, content in {"config": board_config(rig), "secrets": board_secrets(enrolment, network)}.items():
        (folder / f"{name}.json").write_text(
            json.dumps(content, separators=(",", ":"), ensure_ascii=False), "utf-8"
        )
    if network and network.ca_der:
        (folder / "ca.der").write_bytes(network.ca_der)


def write_modules(folder: Path, sources: list[Path], compiled: bool) -> None:
    """Copies source files, or their bytecode, to the same place under `folder` as under the project."""
    for source in sources:
        name = source.relative_to(SOURCE_ROOT)
        if compiled:
            write_bytecode(for_the_board(source), ".".join(name.with_suffix("").parts), folder)
        else:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(for_the_board(source))


def _unused_modules(rig: Rig, network: Network | None) -> frozenset[str]:
    """The firmware imports these inside functions, and only where the configuration calls for them."""
    drivers = {*CONVERTERS, *ADDRESSES, "mosfet", "ssr", "stepper", "servo"}
    drivers -= {*map(rig.chip_of, rig.sensors), *(chip for _, chip, _ in rig.i2c_devices)}
    drivers -= {rig.heater.drive, rig.tilt.drive, "mosfet" if rig.cooler else ""}
    wanted = {
        "firmware.drivers.flow_meter": rig.coolant.meter,
        "shared.engine.cooler": rig.cooler,
        "shared.engine.held_vapour": rig.instruments.bath,
        "shared.programs.vapour_series": rig.cooler or rig.instruments.bath or rig.plan.every_vapour_c,
        "shared.programs.steps": rig.plan.steps,
        "firmware.links.mqtt": network,
        "firmware.links.dns": network and not network.host.replace(".", "").isdigit(),
        "firmware.links.tls": network and network.ca_der,
    }
    unwanted = [module for module, reason in wanted.items() if not reason]
    return frozenset([*unwanted, *(f"firmware.drivers.{name}" for name in drivers)])


def board_secrets(enrolment: Enrolment, network: Network | None) -> dict[str, Any]:
    secrets: dict[str, Any] = {
        "format": FLASH_FORMAT,
        "key": enrolment.key.hex(),
        "wifi": None,
        "broker": None,
    }
    if network:
        secrets["wifi"] = {
            "ssid": network.ssid,
            "password": network.wifi_password,
            "security": network.security,
            "country": network.country,
        }
        secrets["broker"] = {
            "host": network.host,
            "port": network.port,
            "user": network.user,
            "password": network.password,
            "tls": {"flashed_utc": datetime.now(UTC).timetuple()[:5]} if network.ca_der else None,
        }
    return secrets
