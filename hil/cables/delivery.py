"""Watches records and acknowledgements go by, so that the clock can wait for the host.

At full speed a virtual time-out would pass before a real packet arrived. And when the host answers, and how
it groups its answers, depends on how busy the computer is. So its acknowledgements are held here, and go on
to the board at moments that depend on the virtual clock alone. No record is acknowledged unless the host has
committed it.
"""

import json
import re
from typing import Any

from wickwatch.shared.protocol import ACK, COMMAND, SAMPLE
from wickwatch.shared.signing import Signer

WINDOW_S = 6.0
"""One window's live samples are acknowledged at the end of the next: well inside the board's time-outs."""

_RECORD = re.compile(rb'\{"boot":(\d+),"seq":(\d+),')

Record = tuple[str, int, int]
"""Its kind, boot and seq."""


class Delivery:
    def __init__(self, signer: Signer | None = None) -> None:
        """Without the rig's `signer` it holds nothing back, and a run will not repeat exactly."""
        self.host_is_away = False
        """Set when waiting has been in vain. The next acknowledgement clears it."""
        self.in_step = False
        """While it is set, each record is answered at once, together with the newest copy of a command."""
        self.live_samples = 0
        self._signer = signer
        self._live = b"{}"
        self._awaited: dict[Record, float] = {}
        """In the order of sending, each with the time at which its acknowledgement is due."""
        self._committed: dict[Record, float] = {}
        self._command: dict[str, Any] | None = None
        self._urgent = False

    @property
    def live(self) -> dict[str, Any]:
        """The newest live sample that the board has sent, which the host may not have yet."""
        return dict(json.loads(self._live))

    def sent(self, topic: bytes, payload: bytes, now_s: float) -> None:
        if match := _RECORD.match(payload):
            kind = _kind(topic)
            live = kind == SAMPLE and b'"status"' in payload
            if live:
                self.live_samples, self._live = self.live_samples + 1, payload
            if not self.host_is_away:
                self._urgent |= self.in_step or not live
                self._awaited[kind, int(match[1]), int(match[2])] = (now_s // WINDOW_S + 2) * WINDOW_S

    def received(self, topic: bytes, payload: bytes) -> bool:
        """Returns whether the message is held for `release`. Any other is for the board, just as it is."""
        kind = _kind(topic)
        try:
            signed = self._signer and self._signer.verify(kind, payload)
            if kind == COMMAND and signed and self.in_step:
                # The host works out `ms` from its own clock, so its digits would vary from run to run.
                self._command = signed | {"ms": self.live["ms"]}
                return True
            if kind != ACK:
                return False
            acknowledged = [
                (record_kind, boot, seq)
                for acked_kind, acked_boot, first, last in json.loads(payload)["body"]["committed"]
                for record_kind, boot, seq in self._awaited
                if record_kind == acked_kind and boot == acked_boot and first <= seq <= last
            ]
        except (ValueError, KeyError, TypeError):
            return False
        held, self.host_is_away = bool(signed) and not self.host_is_away, False
        # Messages keep their order, so whatever went before an acknowledged record is stored or lost.
        remaining = set(acknowledged)
        while remaining:
            record = next(iter(self._awaited))
            due_s = self._awaited.pop(record)
            if held and record in remaining:
                self._committed[record] = due_s
            remaining.discard(record)
        return held

    def overdue(self, now_s: float) -> bool:
        return bool(self._awaited) and (self._urgent or next(iter(self._awaited.values())) <= now_s)

    def release(self, now_s: float) -> list[tuple[str, bytes]]:
        """The held messages that are due, each with its kind. Call it once nothing is overdue."""
        due = sorted(record for record, due_s in self._committed.items() if self._urgent or due_s <= now_s)
        self._urgent = False
        if not (due and self._signer):
            return []
        for record in due:
            del self._committed[record]
        bodies = [(COMMAND, self._command)] if self._command else []
        self._command = None
        bodies.append((ACK, {"committed": _ranges(due)}))
        return [(kind, self._signer.sign(kind, body)) for kind, body in bodies]

    def forget(self) -> None:
        self._awaited.clear()
        self._committed.clear()
        self._command, self._urgent = None, False


def _kind(topic: bytes) -> str:
    return topic.rpartition(b"/")[2].decode(errors="replace")


def _ranges(records: list[Record]) -> list[list[Any]]:
    ranges: list[list[Any]] = []
    for kind, boot, seq in records:
        if ranges and ranges[-1][:2] == [kind, boot] and ranges[-1][3] == seq - 1:
            ranges[-1][3] = seq
        else:
            ranges.append([kind, boot, seq, seq])
    return ranges
