"""Who may use the embedded broker, and for what."""

import secrets
from hmac import compare_digest
from pathlib import Path

from wickwatch.host.service.passwords import HOST_USER, READER_USER, kept_password
from wickwatch.host.service.roster import Roster
from wickwatch.shared.protocol import ACK, COMMAND, EVENT, SAMPLE, topic


class Access:
    def __init__(self, data: Path, roster: Roster, local: bool) -> None:
        """If the broker is `local` to this computer, a client with no user name may listen."""
        self._roster, self._local = roster, local
        self.host_password = secrets.token_urlsafe(18)
        self._passwords = {HOST_USER: self.host_password, READER_USER: kept_password(data, READER_USER)}

    def admits(self, user: str | None, password: str | None) -> bool:
        if not user:
            return self._local
        member = self._roster.members.get(user)
        expected = member.broker_password if member else self._passwords.get(user)
        return expected is not None and compare_digest(expected.encode(), (password or "").encode())

    def may_publish(self, user: str, name: str) -> bool:
        if not self._is_a_rig(user):
            return user == HOST_USER
        return name in (topic(user, SAMPLE), topic(user, EVENT))

    def may_subscribe(self, user: str, pattern: str) -> bool:
        own = [topic(user, kind) for kind in (ACK, COMMAND, "+", "#")]
        return not self._is_a_rig(user) or pattern in own

    def _is_a_rig(self, user: str) -> bool:
        return bool(user) and user not in self._passwords
