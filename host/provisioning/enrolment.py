"""The rigs that a data folder serves, each with its secrets.

`rigs/ID.json` is the rig as it was last enrolled. `secrets/ID.json` is readable by its owner alone.
"""

import json
import os
import secrets
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from wickwatch.host.errors import InputError
from wickwatch.host.rig.loading import parse_rig
from wickwatch.host.rig.model import Rig

SECRETS_FORMAT = 1


@dataclass(frozen=True)
class Enrolment:
    rig: Rig
    key: bytes = field(repr=False)
    """Signs commands and acknowledgements."""
    broker_password: str = field(repr=False)
    """For the embedded broker, where the user name is the rig's id."""


def enrol(data: Path, rig: Rig) -> Enrolment:
    """Adds the rig to the data folder, or updates it. A rig keeps the secrets that it has."""
    secrets_file = data / "secrets" / f"{rig.id}.json"
    if not secrets_file.exists():
        fresh = {"key": secrets.token_hex(32), "broker_password": secrets.token_urlsafe(18)}
        write_private(secrets_file, json.dumps({"format": SECRETS_FORMAT, **fresh}))
    write_private(data / "rigs" / f"{rig.id}.json", rig.model_dump_json(indent=1))
    return read_enrolment(data, rig.id)


def enrolled_ids(data: Path) -> list[str]:
    return sorted(path.stem for path in (data / "rigs").glob("*.json"))


def read_enrolment(data: Path, rig_id: str) -> Enrolment:
    rig_file, secrets_file = data / "rigs" / f"{rig_id}.json", data / "secrets" / f"{rig_id}.json"
    try:
        table, kept = json.loads(rig_file.read_bytes()), json.loads(secrets_file.read_bytes())
        later = kept["format"] > SECRETS_FORMAT
        if not later:
            table, key, password = {**table}, bytes.fromhex(kept["key"]), kept["broker_password"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"cannot read {rig_file} and {secrets_file}. Restore them, or remove both and flash again."
        ) from None
    if later:
        raise InputError(f"{secrets_file} is from a later release. Upgrade Wickwatch.")
    return Enrolment(parse_rig(table, str(rig_file)), key, password)


def write_private(path: Path, text: str) -> None:
    """Replaces a file in one step, leaving it readable by its owner alone."""
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(dir=path.parent, suffix=".tmp")
    try:
        with os.fdopen(handle, "w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(handle)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
