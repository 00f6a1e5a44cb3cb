"""What is known of each board now, and the way back to it."""

from typing import Any, Protocol

from wickwatch.host.service.messages import Live
from wickwatch.host.service.roster import Roster
from wickwatch.shared.protocol import topic


class Link(Protocol):
    def send(self, topic: str, payload: bytes) -> object:
        """Never blocks or raises. A message that cannot go now is dropped."""


class Boards:
    def __init__(self, roster: Roster) -> None:
        self.live: dict[str, Live] = {}
        self.links: dict[str, Link] = {}
        """The link that each rig was last heard on."""
        self._roster = roster

    def hear(self, rig_id: str, live: Live) -> bool:
        """Takes a live sample as the board's present, unless a later one has just overtaken it."""
        known = self.live.get(rig_id)
        if (
            known
            and (live.record.boot, live.record.ms) <= (known.record.boot, known.record.ms)
            and known.online
        ):
            return False
        self.live[rig_id] = live
        return True

    def send_signed(self, rig_id: str, kind: str, body: dict[str, Any]) -> None:
        member, link = self._roster.members.get(rig_id), self.links.get(rig_id)
        if member and link:
            link.send(topic(rig_id, kind), member.signer.sign(kind, body))

    def mismatch(self, rig_id: str) -> str | None:
        """What to tell the user, if the board is online with another configuration than its rig's."""
        member, live = self._roster.members.get(rig_id), self.live.get(rig_id)
        if not member or not live or not live.online or live.status.config == member.digest:
            return None
        return (
            f"the board of {member.rig.name} was flashed with other wiring or limits than its rig file "
            "now has. Run `wickwatch flash`, or undo the change."
        )
