"""What is known of each board now, and the way back to it.

A rig should have one board. Two that were flashed with one name share its topics, so each is followed apart.
"""

import re
import threading
from dataclasses import dataclass
from typing import Any, Protocol

from wickwatch.host.service.heater_state import Heater, heater_of
from wickwatch.host.service.messages import Live
from wickwatch.host.service.roster import Roster
from wickwatch.shared import __version__
from wickwatch.shared.protocol import ACK, COMMAND, topic

TWIN_GONE_S = 30.0
FORGOTTEN_S = 600.0
"""A board that has been silent for this long, while another answers for its rig, has been replaced."""
MAX_BOARDS = 8
"""For each rig. Records are not signed, so anyone on an open broker can make up boards."""


class Link(Protocol):
    def send(self, topic: str, payload: bytes) -> object:
        """Never blocks or raises. A message that cannot go now is dropped."""


@dataclass(eq=False)
class Board:
    live: Live
    link: Link
    twin: bool = False
    """Whether it has been heard running at the same time as another board of its rig."""

    @property
    def name(self) -> str:
        return _name(self.live)


class Boards:
    def __init__(self, roster: Roster) -> None:
        self.shown: dict[str, Board] = {}
        """The board that stands for each rig. Of twins, it is one that is heating."""
        self.links: dict[str, Link] = {}
        """The link that each rig was last heard on."""
        self._boards: dict[str, list[Board]] = {}
        """The lists are replaced and never changed, so any thread may read them."""
        self._roster = roster
        self._lock = threading.Lock()

    def live(self, rig_id: str) -> Live | None:
        board = self.shown.get(rig_id)
        return board.live if board else None

    def hear(self, rig_id: str, live: Live, link: Link) -> bool:
        """Takes a live sample as its board's present, unless a later one has just overtaken it."""
        with self._lock:
            known = self._boards.get(rig_id, [])
            board = next((each for each in known if each.name == _name(live)), None) or Board(live, link)
            before = board.live
            if before is not live and before.online and _moment(live) <= _moment(before):
                return False
            others = [each for each in known if each is not board and each.live.age_s < FORGOTTEN_S]
            for other in others:
                if before.record.boot == live.record.boot and other.live.heard_s > before.heard_s:
                    board.twin = other.twin = True
            board.live, board.link = live, link
            self._boards[rig_id] = [board, *others][:MAX_BOARDS]
            shown = self.shown.get(rig_id, board)
            if not (shown.twin and shown.live.online) or self._busy(rig_id, board) > self._busy(
                rig_id, shown
            ):
                self.shown[rig_id] = board
            return True

    def heater(self, rig_id: str, board: Board) -> Heater:
        """As it was when the board was last heard."""
        member = self._roster.members.get(rig_id)
        return heater_of(member.rig, board.live.sample) if member else "unknown"

    def is_on_instruments(self, rig_id: str) -> bool:
        return bool((member := self._roster.members.get(rig_id)) and member.rig.on_instruments)

    def measures_power(self, rig_id: str) -> bool:
        member = self._roster.members.get(rig_id)
        return bool(member and not member.rig.estimates_power)

    def to_stop(self, rig_id: str) -> list[Board]:
        """The board that was heard last, and any other that is online or may be heating."""
        boards = self._boards.get(rig_id, [])
        return boards[:1] + [each for each in boards[1:] if each.live.online or self._busy(rig_id, each)]

    def busy_rigs(self) -> set[str]:
        """Those with a board that was in a run, or heating, when it was last heard."""
        return {
            rig_id
            for rig_id, boards in self._boards.copy().items()
            if any(self._busy(rig_id, board) for board in boards)
        }

    def send_command(self, rig_id: str, board: Board, body: dict[str, Any]) -> None:
        if member := self._roster.members.get(rig_id):
            board.link.send(topic(rig_id, COMMAND), member.signer.sign(COMMAND, body))

    def send_acknowledgement(self, rig_id: str, body: dict[str, Any]) -> None:
        """Twins may be on different links. Each passes over the other's boots."""
        if member := self._roster.members.get(rig_id):
            for link in {self.links[rig_id], *(board.link for board in self._twins(rig_id))}:
                link.send(topic(rig_id, ACK), member.signer.sign(ACK, body))

    def duplicate(self, rig_id: str) -> str | None:
        """What to tell the user, if several boards answer to the rig's name."""
        member, twins = self._roster.members.get(rig_id), self._twins(rig_id)
        if not member or len(twins) < 2:
            return None
        return (
            f"{len(twins)} boards have the name {member.rig.name}: "
            f"{' and '.join(sorted(board.name for board in twins))}. `wickwatch stop` reaches each. "
            "Then give one's rig file another name, and flash that board again."
        )

    def mismatch(self, rig_id: str) -> str | None:
        """What to tell the user, if the board is online but must be flashed before it starts a run."""
        member, live = self._roster.members.get(rig_id), self.live(rig_id)
        if not member or not live or not live.online:
            return None
        if note := older_firmware(live.sample["status"].get("firmware")):
            return f"{member.rig.name}: {note}"
        if live.status.config == member.digest:
            return None
        if member.rig.on_instruments:
            return (
                f"the runner of {member.rig.name} takes up its new wiring or limits once no run is going on."
            )
        return (
            f"the board of {member.rig.name} was flashed with other wiring or limits than its rig file "
            "now has. Run `wickwatch flash`, or undo the change."
        )

    def _twins(self, rig_id: str) -> list[Board]:
        return [each for each in self._boards.get(rig_id, []) if each.twin and each.live.age_s < TWIN_GONE_S]

    def _busy(self, rig_id: str, board: Board) -> bool:
        return board.live.record.run is not None or self.heater(rig_id, board) == "on"


def _moment(live: Live) -> tuple[int, int]:
    return live.record.boot, live.record.ms


def _name(live: Live) -> str:
    return f"board {live.status.board or 'with no id'}"


def older_firmware(version: object) -> str:
    """What to tell the user of a board that reports this version. Empty unless it is older than the host."""
    theirs, ours = (
        [int(n) for n in re.findall(r"[0-9]{1,4}", str(each))[:3]] for each in (version, __version__)
    )
    if len(theirs) < len(ours) or theirs >= ours:
        return ""
    return (
        f"the board has firmware {'.'.join(map(str, theirs))}, and starts no run until it has {__version__}. "
        "Between runs, use `wickwatch flash`."
    )
