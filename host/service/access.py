"""Who may use the embedded broker on a network, and for what."""

import secrets
from hmac import compare_digest
from pathlib import Path

from wickwatch.host.service.passwords import HOST_USER, READER_USER, kept_password
from wickwatch.host.service.roster import Roster
from wickwatch.shared.protocol import ACK, COMMAND, EVENT, SAMPLE, topic


class Access:
    def __init__(self, data: Path, roster: Roster) -> None:
        self._roster = roster
        self.host_password = secrets.token_urlsafe(18)
        self._passwords = {HOST_USER: self.host_password, READER_USER: kept_password(data, READER_USER)}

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
