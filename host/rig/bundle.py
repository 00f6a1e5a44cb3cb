"""Lays out, in a folder, every file that goes into a board's flash. The emulator runs the same files."""

import json
import shutil
import subprocess
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import shared
from host.errors import WickwatchError
from host.rig.board_config import board_config
from host.rig.enrolment import Enrolment
from host.rig.model import Rig
from shared.protocol import FLASH_FORMAT

SOURCE_ROOT = Path(shared.__file__).parent.parent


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


def write_bundle(folder: Path, enrolment: Enrolment, network: Network | None, compiled: bool = True) -> None:
    rig = enrolment.rig
    # Each file takes a whole 4 KiB block, which the spool can use better.
    unused = _unused_drivers(rig)
    sources = [path for package in ("firmware", "shared") for path in (SOURCE_ROOT / package).rglob("*.py")]
    write_modules(
        folder, [path for path in sources if path.parent.name != "root" and path not in unused], compiled
    )
    for name in ("boot.py", "main.py"):
        shutil.copyfile(SOURCE_ROOT / "firmware" / "root" / name, folder / name)
    for name, content in {"config": board_config(rig), "secrets": _secrets(enrolment, network)}.items():
        (folder / f"{name}.json").write_text(
            json.dumps(content, separators=(",", ":"), ensure_ascii=False), "utf-8"
        )
    if network and network.ca_der:
        (folder / "ca.der").write_bytes(network.ca_der)


def write_modules(folder: Path, sources: list[Path], compiled: bool) -> None:
    """Copies source files, or their bytecode, to the same place under `folder` as under the project."""
    for source in sources:
        name = source.relative_to(SOURCE_ROOT)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if compiled:
            _compile(source, name.as_posix(), (folder / name).with_suffix(".mpy"))
        else:
            shutil.copyfile(source, folder / name)


def _compile(source: Path, name: str, target: Path) -> None:
    from mpy_cross import mpy_cross

    done = subprocess.run([mpy_cross, "-s", name, "-o", target, source], capture_output=True, text=True)
    if done.returncode:
        raise WickwatchError(f"mpy-cross cannot compile {name}: {' '.join(done.stderr.split())}")


def _unused_drivers(rig: Rig) -> set[Path]:
    optional = {"max31855", "max31856", "mcp9600", "ina226", "ina228", "mosfet", "ssr", "stepper", "servo"}
    used = {rig.chip_of(sensor) for sensor in rig.sensors} | {rig.heater.drive, rig.tilt.drive}
    if rig.heater.monitor:
        used.add(rig.heater.monitor.chip)
    return {SOURCE_ROOT / "firmware" / "drivers" / f"{name}.py" for name in optional - used}


def _secrets(enrolment: Enrolment, network: Network | None) -> dict[str, Any]:
    secrets: dict[str, Any] = {
        "format": FLASH_FORMAT,
        "key": enrolment.key.hex(),
        "wifi": None,
        "broker": None,
    }
    if network:
        secrets["wifi"] = {"ssid": network.ssid, "password": network.wifi_password}
        secrets["broker"] = {
            "host": network.host,
            "port": network.port,
            "user": network.user,
            "password": network.password,
            "tls": {"flashed_utc": datetime.now(UTC).timetuple()[:5]} if network.ca_der else None,
        }
    return secrets
