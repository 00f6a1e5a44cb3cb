"""Who may use the embedded broker on a network, and for what."""

import json
import secrets
from hmac import compare_digest
from pathlib import Path

from host.errors import InputError
from host.rig.enrolment import write_private
from host.service.roster import Roster
from shared.protocol import ACK, COMMAND, EVENT, SAMPLE, topic

# No rig's id has a dot, so these names cannot be taken.
HOST_USER = "wickwatch.host"
READER_USER = "wickwatch.reader"
READER_FILE = "broker-reader.json"
FORMAT = 1


class Access:
    def __init__(self, data: Path, roster: Roster) -> None:
        self._roster = roster
        self.host_password = secrets.token_urlsafe(18)
        self._passwords = {HOST_USER: self.host_password, READER_USER: reader_password(data)}

    def admits(self, user: str | None, password: str | None) -> bool:
        member = self._roster.members.get(user or "")
        expected = member.broker_password if member else self._passwords.get(user or "")
        return expected is not None and compare_digest(expected.encode(), (password or "").encode())

    def may_publish(self, user: str, name: str) -> bool:
        if user in self._passwords:
            return user == HOST_USER
        return name in (topic(user, SAMPLE), topic(user, EVENT))

    def may_subscribe(self, user: str, pattern: str) -> bool:
        return user in self._passwords or pattern in [topic(user, kind) for kind in (ACK, COMMAND, "+", "#")]


def reader_password(data: Path) -> str:
    """The password of the user who may only listen. It is made on first use."""
    path = data / READER_FILE
    if not path.exists():
        fresh = {"format": FORMAT, "user": READER_USER, "password": secrets.token_hex(16)}
        write_private(path, json.dumps(fresh, indent=1))
    try:
        kept = json.loads(path.read_bytes())
        later, password = kept["format"] > FORMAT, str(kept["password"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"cannot read {path}. Remove it, and a new password will be made.") from None
    if later:
        raise InputError(f"{path} is from a later release. Upgrade Wickwatch.")
    return password
