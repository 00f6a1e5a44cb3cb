"""Secrets that the host makes for itself on first use, and keeps beside the rigs'."""

import hmac
import json
import secrets
from contextlib import suppress
from pathlib import Path

from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.provisioning.enrolment import enrolled_ids, read_enrolment, write_private

FORMAT = 1
# No rig's id has a dot, so these names cannot be taken.
HOST_USER = "wickwatch.host"
READER_USER = "wickwatch.reader"
PAGE_USER = "wickwatch.page"


def kept_password(data: Path, user: str) -> str:
    """Made on first use. On a full disk it cannot be kept, and a stand-in is given."""
    if not (path := _file_of(data, user)).exists():
        with suppress(OSError):
            write_private(path, json.dumps({"format": FORMAT, "password": secrets.token_hex(16)}))
    return known_password(data, user)


def known_password(data: Path, user: str) -> str:
    path = _file_of(data, user)
    try:
        if not path.exists():
            return _stand_in(data, user)
        kept = json.loads(path.read_bytes())
        later, password = kept["format"] > FORMAT, kept["password"]
        if not (isinstance(password, str) and password.isascii() and password.isalnum()):
            raise ValueError
    except OSError as error:
        raise WickwatchError(f"cannot use {path}: {error.strerror}. Check its owner and the disk.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. Remove it, and a new password will be made.") from None
    if later:
        raise InputError(f"{path} is from a later release. Upgrade Wickwatch.")
    return password


def _file_of(data: Path, user: str) -> Path:
    return data / "secrets" / f"{user}.json"


def _stand_in(data: Path, user: str) -> str:
    """Whoever can read a rig's key can work this out, and nobody else."""
    for rig_id in enrolled_ids(data):
        with suppress(InputError):
            return hmac.new(read_enrolment(data, rig_id).key, user.encode(), "sha256").hexdigest()[:32]
    return secrets.token_hex(16)
