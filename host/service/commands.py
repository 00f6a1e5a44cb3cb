"""Sends each command again and again, until the board answers or time runs out."""

import secrets
import threading
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from wickwatch.host.errors import InputError
from wickwatch.host.service.abilities import reflash_note
from wickwatch.host.service.boards import Boards
from wickwatch.host.service.messages import Live
from wickwatch.host.store.clock import steady_s
from wickwatch.shared.protocol import COMMAND

ANSWER_WITHIN_S = 15.0
MAX_WAITING = 8
KEPT_TICKETS = 1000
BEGINS_RUN = ("start", "hold")


@dataclass(frozen=True)
class Ticket:
    id: str
    state: str = "pending"
    """Then `confirmed` or `refused` as the board says, or `expired` if it never does."""
    why: str = ""
    run: str | None = None
    note: str = ""
    """Once a run is confirmed: what the board's firmware is too old to do."""


@dataclass
class _Order:
    ticket: str
    fields: dict[str, Any]
    deadline_s: float
    boot: int | None
    """The boot that it is meant for. None while the board is not heard."""
    number: int | None = None


class Commands:
    """A rig's commands go one at a time, since the board shows only its last reply."""

    def __init__(self, boards: Boards) -> None:
        self._boards = boards
        self._tickets: dict[str, Ticket] = {}
        self._waiting: dict[str, list[_Order]] = defaultdict(list)
        self._last_numbers: dict[tuple[str, int], int] = {}
        self._last_obeyed: dict[str, tuple[Live, _Order]] = {}
        self._lock = threading.Lock()

    def check_room(self, rig_id: str) -> None:
        if len(self._waiting.get(rig_id, ())) >= MAX_WAITING:
            raise InputError(f"{MAX_WAITING} commands are waiting for this board. Let them finish first.")

    def issue(self, rig_id: str, fields: dict[str, Any]) -> Ticket:
        live = self._boards.live.get(rig_id)
        online = live if live and live.online else None
        ticket = Ticket(
            f"c{secrets.token_hex(8)}", run=fields.get("run") or (online.record.run if online else None)
        )
        with self._lock:
            settled = [key for key, old in self._tickets.items() if old.state != "pending"]
            for key in settled[:-KEPT_TICKETS]:
                del self._tickets[key]
            self._tickets[ticket.id] = ticket
            while fields["do"] == "stop" and self._waiting[rig_id]:
                self._settle(rig_id, "expired", "a later stop overtook it")
            boot = online.record.boot if online else None
            self._waiting[rig_id].append(_Order(ticket.id, fields, steady_s() + ANSWER_WITHIN_S, boot))
        self.pursue(rig_id)
        return ticket

    def ticket(self, ticket_id: str) -> Ticket:
        try:
            return self._tickets[ticket_id]
        except KeyError:
            raise InputError(f"there is no command {ticket_id!r:.40}. The host may have restarted.") from None

    def hold_under_way(self, rig_id: str) -> str | None:
        """The run that a further `hold` would belong to."""
        with self._lock:
            live = self._boards.live.get(rig_id)
            run_id = live.record.run if live and live.sample["state"] == "hold" else None
            # A sample tells of the second before it, so the one with a reply does not show the effect yet.
            replied, obeyed = self._last_obeyed.get(rig_id, (None, None))
            for order in [*([obeyed] if obeyed and replied is live else []), *self._waiting[rig_id]]:
                if order.fields["do"] in ("hold", "stop"):
                    run_id = order.fields.get("run")
            return run_id

    def awaited_runs(self) -> set[str]:
        """The runs that a board may yet begin, or has confirmed."""
        with self._lock:
            tickets = self._tickets.values()
            return {t.run for t in tickets if t.run and t.state in ("pending", "confirmed")}

    def pursue(self, rig_id: str) -> None:
        """Reads the board's reply, and sends what is still waiting. Called for each live sample."""
        if not self._waiting.get(rig_id):
            return
        with self._lock:
            live = self._boards.live.get(rig_id)
            while live and live.online and self._waiting[rig_id]:
                order = self._waiting[rig_id][0]
                if not (outcome := self._outcome(rig_id, order, live)):
                    self._send(rig_id, order, live)
                    return
                if outcome[0] == "confirmed":
                    self._last_obeyed[rig_id] = live, order
                    self._note_old_firmware(order, live)
                self._settle(rig_id, *outcome)

    def expire(self) -> None:
        with self._lock:
            for rig_id, orders in self._waiting.items():
                while orders and steady_s() > orders[0].deadline_s:
                    self._settle(rig_id, "expired", self._why_silent(rig_id))

    def _outcome(self, rig_id: str, order: _Order, live: Live) -> tuple[str, str] | None:
        reply, do = live.status.reply, order.fields["do"]
        if order.boot != live.record.boot:
            if order.boot is not None and do != "stop":
                return "expired", "the board restarted before it answered. Check its status, and try again"
            order.boot, order.number = live.record.boot, None
        if reply and order.number is not None and reply.id >= order.number:
            if reply.id == order.number:
                return "confirmed" if reply.ok else "refused", reply.why or ""
            if do != "stop":
                return "expired", "another host is commanding this board. Serve each rig from one host"
            order.number = None
        if steady_s() > order.deadline_s:
            return "expired", self._why_silent(rig_id)
        if order.number is None and do in BEGINS_RUN and order.fields["run"] != live.record.run:
            mismatch = self._boards.mismatch(rig_id)
            return ("refused", mismatch) if mismatch else None
        return None

    def _send(self, rig_id: str, order: _Order, live: Live) -> None:
        boot = live.record.boot
        if order.number is None:
            # Counting on from `seq` also passes any command that an earlier `serve` left unanswered.
            answered = live.status.reply.id if live.status.reply else 0
            order.number = 1 + max(answered, self._last_numbers.get((rig_id, boot), 0), live.record.seq)
            self._last_numbers[rig_id, boot] = order.number
        body = {"id": order.number, "boot": boot, "ms": live.record.ms, **order.fields}
        self._boards.send_signed(rig_id, COMMAND, body)

    def _note_old_firmware(self, order: _Order, live: Live) -> None:
        if order.fields["do"] in BEGINS_RUN:
            note = reflash_note(live.sample["status"].get("firmware"), order.fields.get("plan", {}))
            self._tickets[order.ticket] = replace(self._tickets[order.ticket], note=note)

    def _settle(self, rig_id: str, state: str, why: str) -> None:
        ticket_id = self._waiting[rig_id].pop(0).ticket
        self._tickets[ticket_id] = replace(self._tickets[ticket_id], state=state, why=why)

    def _why_silent(self, rig_id: str) -> str:
        live = self._boards.live.get(rig_id)
        if live and live.online:
            return "the board is online but ignores it, so its key may differ. Flash it from this data folder"
        return f"the board was not heard within {ANSWER_WITHIN_S:g} s. Check its power and its link"
