"""Secrets that the host makes for itself on first use, and keeps beside the rigs'."""

import json
import secrets
from pathlib import Path

from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.rig.enrolment import write_private

FORMAT = 1
# No rig's id has a dot, so these names cannot be taken.
HOST_USER = "wickwatch.host"
READER_USER = "wickwatch.reader"
PAGE_USER = "wickwatch.page"


def kept_password(data: Path, user: str) -> str:
    path = data / "secrets" / f"{user}.json"
    try:
        if not path.exists():
            write_private(path, json.dumps({"format": FORMAT, "password": secrets.token_hex(16)}))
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
