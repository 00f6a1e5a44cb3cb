"""Sends each command again and again, until the board answers or time runs out.

A stop goes to every board of the rig, and is confirmed only once each measures no power. Any other command
may lead to heating, so the board itself ignores it from some seconds before its sender is told it expired.
"""

import secrets
import threading
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from wickwatch.host.errors import InputError
from wickwatch.host.service.boards import Board, Boards
from wickwatch.host.service.heater_state import Heater
from wickwatch.host.service.messages import Live
from wickwatch.host.service.orders import OBEY_WITHIN_S
from wickwatch.host.store.clock import steady_s
from wickwatch.shared.protocol import COMMAND_LIFE_MS

ANSWER_WITHIN_S = 15.0
OFF_WITHIN_MS = 3000
"""After a board's reply to a stop. A sample gives the mean power of the second before it."""
MAX_WAITING = 8
KEPT_TICKETS = 1000
BEGINS_RUN = ("start", "hold")
UNMEASURED = "this rig has no power monitor, so only the board's switches are known to be open."
MAY_HAVE_OBEYED = ". It can no longer take effect, but may have done so already: check the rig's status"


@dataclass(frozen=True)
class Ticket:
    id: str
    state: str = "pending"
    """Then `confirmed` or `refused` as the board says; `expired` if it never does, or a stop leaves power."""
    why: str = ""
    run: str | None = None
    note: str = ""
    """Once it is confirmed: what the board's firmware is too old to do, or that power is not measured."""
    heater: Heater | None = None
    """Once a stop is no longer pending: how the heater stands."""


class _Outcome(NamedTuple):
    state: str
    why: str = ""
    heater: Heater = "unknown"


@dataclass
class _Attempt:
    """An order's way to one boot of one board."""

    boot: int
    number: int | None = None
    obeyed_ms: int | None = None
    outcome: _Outcome | None = None


@dataclass
class _Order:
    ticket: str
    fields: dict[str, Any]
    obey_by_s: float
    deadline_s: float
    attempts: dict[Board, _Attempt] = field(default_factory=dict)

    @property
    def stops(self) -> bool:
        return bool(self.fields["do"] == "stop")


class Commands:
    """A rig's commands go one at a time, since the board shows only its last reply."""

    def __init__(self, boards: Boards) -> None:
        self._boards = boards
        self._tickets: dict[str, Ticket] = {}
        self._waiting: dict[str, list[_Order]] = defaultdict(list)
        self._last_numbers: dict[tuple[str, int], int] = {}
        self._last_obeyed: dict[str, tuple[Live | None, _Order]] = {}
        self._lock = threading.Lock()

    def check_room(self, rig_id: str) -> None:
        if len(self._waiting.get(rig_id, ())) >= MAX_WAITING:
            raise InputError(f"{MAX_WAITING} commands are waiting for this board. Let them finish first.")

    def issue(self, rig_id: str, fields: dict[str, Any], obey_by_s: float | None = None) -> Ticket:
        """`obey_by_s` is by the steady clock."""
        board, now_s = self._boards.shown.get(rig_id), steady_s()
        online = board if board and board.live.online else None
        ticket = Ticket(
            f"c{secrets.token_hex(8)}", run=fields.get("run") or (online.live.record.run if online else None)
        )
        order = _Order(ticket.id, fields, obey_by_s or now_s + OBEY_WITHIN_S, now_s + ANSWER_WITHIN_S)
        if online:
            order.attempts[online] = _Attempt(online.live.record.boot)
        with self._lock:
            settled = [key for key, old in self._tickets.items() if old.state != "pending"]
            for key in settled[:-KEPT_TICKETS]:
                del self._tickets[key]
            self._tickets[ticket.id] = ticket
            while order.stops and self._waiting[rig_id]:
                self._settle(rig_id, _Outcome("expired", "a later stop overtook it"))
            self._waiting[rig_id].append(order)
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
            live = self._boards.live(rig_id)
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
        """Reads the boards' replies, and sends what is still waiting. Called for each live sample."""
        if not self._waiting.get(rig_id):
            return
        with self._lock:
            while self._waiting[rig_id]:
                order = self._waiting[rig_id][0]
                outcome = self._pursue_stop(rig_id, order) if order.stops else self._pursue_one(rig_id, order)
                if not outcome:
                    return
                self._settle(rig_id, outcome)

    def expire(self) -> None:
        with self._lock:
            for rig_id, orders in self._waiting.items():
                while orders and steady_s() > orders[0].deadline_s:
                    self._settle(rig_id, self._unanswered(rig_id, orders[0]))

    def _pursue_one(self, rig_id: str, order: _Order) -> _Outcome | None:
        board = next(iter(order.attempts), None) or self._boards.shown.get(rig_id)
        if not board or not (live := board.live).online:
            return None
        attempt, reply = order.attempts.setdefault(board, _Attempt(live.record.boot)), live.status.reply
        if attempt.boot != live.record.boot:
            return _Outcome("expired", "it restarted before it answered. Check its status, and try again")
        if reply and attempt.number is not None and reply.id >= attempt.number:
            if reply.id == attempt.number:
                return _Outcome("confirmed" if reply.ok else "refused", reply.why or "")
            return _Outcome("expired", "another host is commanding this board. Serve each rig from one host")
        if attempt.number is None:
            begins = order.fields["do"] in BEGINS_RUN and order.fields["run"] != live.record.run
            if why := self._boards.duplicate(rig_id) or (begins and self._boards.mismatch(rig_id)):
                return _Outcome("refused", why)
        if steady_s() < order.obey_by_s:
            # A board takes a command until its `ms` is COMMAND_LIFE_MS old, so an earlier one expires sooner.
            life_ms = min(int(1000 * (order.obey_by_s - live.heard_s)), COMMAND_LIFE_MS)
            self._send(rig_id, board, order, live.record.ms - COMMAND_LIFE_MS + life_ms)
        return None

    def _pursue_stop(self, rig_id: str, order: _Order) -> _Outcome | None:
        outcomes = [self._stop_board(rig_id, board, order) for board in self._boards.to_stop(rig_id)]
        return self._worst(rig_id, order) if outcomes and all(outcomes) else None

    def _stop_board(self, rig_id: str, board: Board, order: _Order) -> _Outcome | None:
        live, attempt = board.live, order.attempts.get(board)
        if not attempt or attempt.boot != live.record.boot:
            attempt = order.attempts[board] = _Attempt(live.record.boot)
        if attempt.outcome or not live.online:
            return attempt.outcome
        reply = live.status.reply
        if attempt.obeyed_ms is None and reply and attempt.number is not None and reply.id >= attempt.number:
            if reply.id == attempt.number and reply.ok:
                attempt.obeyed_ms = live.record.ms
            else:
                attempt.number = None  # Another host's command came between.
        if attempt.obeyed_ms is None:
            self._send(rig_id, board, order, live.record.ms)
        elif self._boards.heater(rig_id, board) == "off":
            attempt.outcome = _Outcome("confirmed", heater="off")
        elif live.record.ms - attempt.obeyed_ms >= OFF_WITHIN_MS:
            attempt.outcome = self._not_off(rig_id, board)
        return attempt.outcome

    def _send(self, rig_id: str, board: Board, order: _Order, ms: int) -> None:
        attempt, live = order.attempts[board], board.live
        if attempt.number is None:
            # Counting on from `seq` also passes any command that an earlier `serve` left unanswered.
            answered = live.status.reply.id if live.status.reply else 0
            attempt.number = 1 + max(
                answered, self._last_numbers.get((rig_id, attempt.boot), 0), live.record.seq
            )
            self._last_numbers[rig_id, attempt.boot] = attempt.number
        body = {"id": attempt.number, "boot": attempt.boot, "ms": ms, **order.fields}
        self._boards.send_command(rig_id, board, body)

    def _settle(self, rig_id: str, outcome: _Outcome) -> None:
        order, note = self._waiting[rig_id].pop(0), ""
        if outcome.state == "confirmed":
            live = self._boards.live(rig_id)
            self._last_obeyed[rig_id] = live, order
            if order.stops and not self._boards.measures_power(rig_id):
                note = UNMEASURED
        self._tickets[order.ticket] = replace(
            self._tickets[order.ticket],
            state=outcome.state,
            why=outcome.why,
            note=note,
            heater=outcome.heater if order.stops else None,
        )

    def _unanswered(self, rig_id: str, order: _Order) -> _Outcome:
        if order.stops and self._boards.to_stop(rig_id):
            return self._worst(rig_id, order)
        sent = any(attempt.number is not None for attempt in order.attempts.values())
        board = next(iter(order.attempts), None) or self._boards.shown.get(rig_id)
        if board and board.live.online and not sent:
            return _Outcome("expired", "it could not be sent in time, and now never will be. Try again")
        return _Outcome("expired", self._why_silent(rig_id, board) + MAY_HAVE_OBEYED * sent)

    def _worst(self, rig_id: str, order: _Order) -> _Outcome:
        """How a stop has fared with all the rig's boards."""
        boards, failures = self._boards.to_stop(rig_id), []
        for board in boards:
            attempt = order.attempts.get(board)
            if attempt and attempt.obeyed_ms is not None:
                outcome = attempt.outcome or self._not_off(rig_id, board)
            else:
                outcome = _Outcome("expired", self._why_silent(rig_id, board))
            if outcome.state != "confirmed":
                failures.append(outcome._replace(why=f"{board.name}: " * (len(boards) > 1) + outcome.why))
        if not failures:
            return _Outcome("confirmed", heater="off")
        heater: Heater = "on" if any(failure.heater == "on" for failure in failures) else "unknown"
        return _Outcome("expired", "; ".join(failure.why for failure in failures), heater)

    def _not_off(self, rig_id: str, board: Board) -> _Outcome:
        power_w, obeyed = board.live.sample.get("power_w"), "it has ordered the heater off, but"
        if not board.live.online:
            return _Outcome("expired", f"{obeyed} fell silent before it had measured the power")
        if power_w is None or self._boards.heater(rig_id, board) != "on":
            return _Outcome("expired", f"{obeyed} its power monitor gives no reading")
        return _Outcome("expired", f"{obeyed} still measures {power_w:.1f} W", "on")

    def _why_silent(self, rig_id: str, board: Board | None) -> str:
        if self._boards.is_on_instruments(rig_id):
            return f"the runner did not answer within {ANSWER_WITHIN_S:g} s. See its log, in the data folder"
        if board and board.live.online:
            return (
                "the board is online but does not answer. Its key may differ: flash it from this data "
                "folder. Or an external broker's topic rules withhold commands: let the board read its "
                "command topic"
            )
        return f"the board was not heard within {ANSWER_WITHIN_S:g} s. Check its power and its link"
