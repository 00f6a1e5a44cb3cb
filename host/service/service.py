"""Puts the host's parts together, and is all that the web server and the alerts see of them."""

import json
import logging
import socket
import sqlite3
import threading
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from wickwatch.host.errors import InputError
from wickwatch.host.provisioning.board_plan import board_plan
from wickwatch.host.rig import Rig
from wickwatch.host.service.access import Access
from wickwatch.host.service.boards import Boards, Link
from wickwatch.host.service.claim import claim
from wickwatch.host.service.commands import BEGINS_RUN, Commands, Ticket
from wickwatch.host.service.ingest import Ingest
from wickwatch.host.service.listening import LOOPBACK, is_loopback, listen, local_address
from wickwatch.host.service.messages import Live
from wickwatch.host.service.mqtt_link import BrokerAddress, MqttLink
from wickwatch.host.service.orders import check_attended, check_order, life_left_s
from wickwatch.host.service.parts import run_during
from wickwatch.host.service.passwords import HOST_USER
from wickwatch.host.service.problems import Problems
from wickwatch.host.service.roster import Roster
from wickwatch.host.service.serial_link import SerialLink
from wickwatch.host.service.set_aside import SetAside
from wickwatch.host.service.storage import Storage, Unusable
from wickwatch.host.store.clock import steady_s
from wickwatch.host.store.events import StoredEvent
from wickwatch.shared.protocol import topic

HOUSEKEEPING_S = 0.5
LOCKED_AFTER_S = 2.0

log = logging.getLogger(__name__)


class Service:
    """Runs within a `with` block. Any thread may call it."""

    def __init__(
        self,
        data: Path,
        *,
        broker: BrokerAddress | socket.socket | None = None,
        serial_ports: Sequence[str] = (),
        only: Collection[str] = (),
        emulated_rig: str | None = None,
    ) -> None:
        """`broker` is an external one, or the embedded one's socket: by default a free loopback port."""
        self.data = data
        self.emulated_rig = emulated_rig
        """The id of the rig whose readings come from the emulator, if there is one."""
        self.troubles = Problems()
        self._broker, self._serial_ports = broker, serial_ports
        self._roster = Roster(data, only, self.troubles)
        self._boards = Boards(self._roster)
        self._commands = Commands(self._boards)
        self._on_commit: list[Callable[[], None]] = []
        self._board_troubles: set[str] = set()
        self._awaited_runs: set[str] | None = None
        self._ordering = threading.Lock()
        self._stopping = threading.Event()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(claim(self.data))
            self._storage = Storage(self.data, self.troubles, LOCKED_AFTER_S, self.emulated_rig)
            stack.callback(self._storage.close)
            self._set_aside = SetAside(self.data)
            stack.callback(self._set_aside.save)
            self._roster.refresh()
            self._ingest = Ingest(
                self._storage,
                self._roster,
                self._boards,
                self._set_aside,
                self.troubles,
                self._commands.pursue,
            )
            self._ingest.on_new_events = self._on_commit
            self._mqtt = MqttLink(self._find_broker(stack), self._ingest.receive, self.troubles)
            self._mqtt.follow(self._roster.members)
            ports = [SerialLink(name, self.receive_and_relay, self.troubles) for name in self._serial_ports]
            run_during(stack, self._ingest, self._mqtt, *ports)
            housekeeper = threading.Thread(target=self._keep_house, name="housekeeping", daemon=True)
            housekeeper.start()
            stack.callback(housekeeper.join)
            stack.callback(self._stopping.set)
            self._running = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._running.close()

    @property
    def broker(self) -> BrokerAddress:
        return self._mqtt.address

    @property
    def recording(self) -> bool:
        """False while records cannot be stored."""
        return not self._ingest.failing

    @property
    def store_open(self) -> bool:
        return self._storage.is_open

    @property
    def store_lost(self) -> bool:
        return self._storage.lost

    def enrolled(self) -> dict[str, Rig]:
        return {rig_id: member.rig for rig_id, member in self._roster.members.items()}

    def refresh(self) -> None:
        """Takes in changes to the enrolled rigs now, which otherwise happens within a second.

        No rig is dropped while its heater may be on or the store is lost, so that it can still be stopped.
        """
        if self._storage.lost:
            return
        self._roster.refresh(keep=self._boards.busy_rigs())
        self._mqtt.follow(self._roster.members)

    def live(self, rig_id: str) -> Live | None:
        return self._boards.live(rig_id)

    def command(
        self,
        rig_id: str,
        do: str,
        *,
        power_w: float | None = None,
        plan: dict[str, Any] | None = None,
        note: str = "",
        labels: dict[str, Any] | None = None,
        attended: bool = False,
        expires_unix: float | None = None,
    ) -> Ticket:
        """Returns without waiting for the board. `plan` and `labels` override keys of the enrolled rig's.

        After `expires_unix` the board will not obey it, unless it is a stop.
        """
        obey_by_s = steady_s() + life_left_s(do, expires_unix)
        if do != "stop" or rig_id not in self._roster.members:
            self.refresh()
            self._commands.check_room(rig_id)
        if (member := self._roster.members.get(rig_id)) is None:
            raise InputError(f"there is no rig {rig_id!r:.60} in {self.data}. `wickwatch status` lists them.")
        rig = check_order(member.rig, do, power_w, plan, labels)
        check_attended(rig, do, power_w, attended)
        live = self._boards.live(rig_id)
        if do in (*BEGINS_RUN, "resume") and live and live.online and live.status.fault:
            raise InputError(f"{live.status.fault}. Mend that first.")
        if do != "stop" and (duplicate := self._boards.duplicate(rig_id)):
            raise InputError(duplicate)
        if do not in BEGINS_RUN:
            return self._commands.issue(rig_id, {"do": do}, obey_by_s)
        held = {"power_w": power_w, "auto_resumes": rig.plan.auto_resumes}
        fields = {"plan": board_plan(rig)} if do == "start" else held
        with self._ordering:
            run_id = self._run_for(rig, do, note)
            return self._commands.issue(rig_id, {"do": do, "run": run_id, **fields}, obey_by_s)

    def ticket(self, ticket_id: str) -> Ticket:
        return self._commands.ticket(ticket_id)

    def on_commit(self, callback: Callable[[], None]) -> None:
        """The callback is told of newly committed events. It must return at once."""
        self._on_commit.append(callback)

    def events_after(self, cursor: int) -> list[StoredEvent]:
        """All rigs' events in the order of commit, from 0. Ask again until there are none."""
        return self._storage.events_after(cursor)

    def problems(self) -> dict[str, str]:
        return self.troubles.present()

    def set_aside(self, rig_id: str) -> int:
        """How many of the rig's messages were malformed."""
        return self._set_aside.counts[rig_id]

    def publish(self, rig_id: str, kind: str, payload: bytes | str | dict[str, Any]) -> bool:
        """Returns False if the broker is away."""
        text = json.dumps(payload, separators=(",", ":")) if isinstance(payload, dict) else payload
        return self._mqtt.send(topic(rig_id, kind), text.encode() if isinstance(text, str) else text)

    def receive_and_relay(self, link: Link, name: str, payload: bytes) -> None:
        """For a message that has not come through the broker."""
        if self._ingest.receive(link, name, payload):
            self._mqtt.relay(name, payload)

    def _run_for(self, rig: Rig, do: str, note: str) -> str:
        """The hold that is under way, or else a new run."""
        if do == "hold" and (run_id := self._commands.hold_under_way(rig.id)):
            return run_id
        if mismatch := self._boards.mismatch(rig.id):
            raise InputError(mismatch)
        return self._storage.order_run(rig, "sweep" if do == "start" else "hold", note)

    def _find_broker(self, stack: ExitStack) -> BrokerAddress:
        if isinstance(self._broker, BrokerAddress):
            return self._broker
        from wickwatch.host.service.broker import EmbeddedBroker  # amqtt is slow to import.

        listener = stack.enter_context(self._broker or listen(LOOPBACK, 0, "--mqtt-port"))
        access = Access(self.data, self._roster, local=is_loopback(listener))
        host, port = local_address(listener)
        run_during(stack, EmbeddedBroker(listener, access))
        return BrokerAddress(host, port, HOST_USER, access.host_password)

    def _keep_house(self) -> None:
        while not self._stopping.wait(HOUSEKEEPING_S):
            try:
                self._commands.expire()
                self._storage.look_after()
                self.refresh()
                self._report_board_troubles()
                self._give_up_on_runs()
                self._set_aside.save()
            except Exception:
                log.exception("Housekeeping failed")

    def _report_board_troubles(self) -> None:
        checks = {"config_mismatch": self._boards.mismatch, "duplicate_board": self._boards.duplicate}
        found = {
            f"{name}:{rig_id}": why
            for rig_id in self._roster.members
            for name, check in checks.items()
            if (why := check(rig_id))
        }
        for key in self._board_troubles - found.keys():
            self.troubles.clear(key)
        for key, why in found.items():
            self.troubles.report(key, why)
        self._board_troubles = set(found)

    def _give_up_on_runs(self) -> None:
        # Ingest reports a failing database, and this is tried again next time.
        with self._ordering, suppress(sqlite3.Error, Unusable):
            if (awaited := self._commands.awaited_runs()) != self._awaited_runs:
                self._storage.give_up_on_runs(awaited)
                self._awaited_runs = awaited
