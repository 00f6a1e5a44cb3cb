"""Turns the service's events and troubles into alerts, stores them, and hands them to the couriers."""

import logging
import sys
import threading
import time
from typing import TYPE_CHECKING

from wickwatch.host.alerts.alert import Alert
from wickwatch.host.alerts.courier import Courier, LocalCourier
from wickwatch.host.alerts.destinations import FILE_NAME as DESTINATIONS_FILE
from wickwatch.host.alerts.destinations import Destination, read_destinations
from wickwatch.host.alerts.events import EventReader
from wickwatch.host.alerts.ledger import Ledger
from wickwatch.host.alerts.long_runs import LongRunWatch
from wickwatch.host.alerts.remote import RemoteCourier
from wickwatch.host.alerts.watch import Watch
from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Row
from wickwatch.shared.protocol import ALERT

if TYPE_CHECKING:
    from wickwatch.host.service import Service

CHECK_S = 0.5
STOP_WAIT_S = 3.0

log = logging.getLogger(__name__)


class Alerter:
    """Ingest only ever sets a flag here. Everything else happens on this class's threads."""

    def __init__(self, service: "Service") -> None:
        self._service = service
        self.ledger = Ledger(service.data)
        self._events = EventReader(service, self.ledger)
        self._watch = Watch(service, self.ledger)
        self._local = [
            LocalCourier(self.ledger, "sent:terminal", "the terminal", _print),
            LocalCourier(self.ledger, "sent:mqtt", "the broker", self._publish),
        ]
        self._remote: dict[Destination, RemoteCourier] = {}
        self._own_problems: dict[str, str] = {}
        self._news, self._stopping = threading.Event(), threading.Event()
        self.long_runs = LongRunWatch(service, self.ledger, self._stopping)
        self._thread = threading.Thread(target=self._run, name="alerter", daemon=True)

    def start(self) -> None:
        self._service.on_commit(self._news.set)
        for thread in (*self._local, self._thread, self.long_runs):
            thread.start()

    def stop(self) -> None:
        """Gives what is waiting a moment to go out. The rest goes after the next start."""
        self._stopping.set()
        self._news.set()
        self._thread.join()
        deadline = time.monotonic() + STOP_WAIT_S
        for courier in self._couriers():
            courier.stop()
        for courier in self._couriers():
            courier.join(max(0, deadline - time.monotonic()))
        self.ledger.close()

    def problems(self) -> dict[str, str]:
        """The service's present troubles, and those of alerting."""
        return self._service.problems() | self._own_problems

    def destinations(self) -> list[Row]:
        """How delivery stands, without the URLs."""
        return [courier.as_row() for courier in self._remote.values()]

    def _couriers(self) -> list[Courier]:
        return [*self._remote.values(), *self._local]

    def _run(self) -> None:
        announced = self.ledger.last_id
        while True:
            self._news.clear()
            last_round = self._stopping.is_set()
            for job in (self._follow_destinations, self._events.read, self._check_troubles):
                try:
                    job()
                except Exception:
                    log.exception("alerting failed; trying again")
            if self.ledger.last_id > announced:
                announced = self.ledger.last_id
                for courier in self._couriers():
                    courier.wake()
            if last_round:
                return
            self._news.wait(CHECK_S)

    def _follow_destinations(self) -> None:
        """`wickwatch alerts add` and `remove` take effect without a restart.

        Neither deletes the file. So if it or the store is gone, the destinations stay, to be told of that.
        """
        if self._remote and (
            self._service.store_lost or not (self._service.data / DESTINATIONS_FILE).exists()
        ):
            self._own_problems = {}
            return
        try:
            wanted = read_destinations(self._service.data)
        except InputError as error:
            self._own_problems = {"alert_destinations": str(error)}
            return
        self._own_problems = {}
        for removed in self._remote.keys() - wanted:
            self._remote[removed].stop()
        self._remote = {each: self._remote.get(each) or self._start_courier(each) for each in wanted}

    def _start_courier(self, destination: Destination) -> RemoteCourier:
        courier = RemoteCourier(self.ledger, destination)
        courier.start()
        return courier

    def _check_troubles(self) -> None:
        self._watch.check(self.problems(), time.monotonic())
        self.ledger.record([], {})  # Writes whatever a full disk has held back.

    def _publish(self, alert: Alert) -> bool:
        """An alert about the host goes onto every rig's topic."""
        rig_ids = [alert.rig] if alert.rig else list(self._service.enrolled())
        return all([self._service.publish(rig_id, ALERT, alert.as_row()) for rig_id in rig_ids])


def _print(alert: Alert) -> bool:
    text = "".join(char if char.isprintable() else " " for char in alert.text)
    print(f"{time.strftime('%H:%M:%S')} {alert.severity}: {text}", file=sys.stderr, flush=True)
    return True
