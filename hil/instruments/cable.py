"""The runner's own link to its host, watched so that the virtual clock can wait for the host."""

from pathlib import Path

from wickwatch.hil.cables.cable import Cable
from wickwatch.hil.cables.delivery import Delivery
from wickwatch.hil.instruments.lab import Lab
from wickwatch.host.provisioning.enrolment import Enrolment
from wickwatch.host.runner.wire import ToHost
from wickwatch.shared.protocol import topic
from wickwatch.shared.signing import Signer

_LOOK_EVERY_REAL_S = 0.1


class RunnerCable(Cable):
    def __init__(self, data: Path, enrolment: Enrolment, lab: Lab) -> None:
        super().__init__()
        self.delivery, self._rig_id = Delivery(Signer(enrolment.key)), enrolment.rig.id
        self._link, self._lab = ToHost(data), lab
        self._arrived: list[tuple[bytes, bytes]] = []

    def send(self, topic: str, payload: bytes) -> None:
        self.move(self._lab.now_s(), 0)
        self.delivery.sent(topic.encode(), payload, self._lab.now_s())
        self._link.send(topic, payload)

    def receive(self, most_s: float) -> list[tuple[bytes, bytes]]:
        self.carry(self._lab.now_s())
        arrived, self._arrived, speed = self._arrived, [], self._lab.pace.speed
        if not arrived:
            self._lab.sleep(min(most_s, speed * _LOOK_EVERY_REAL_S) if speed else most_s)
        return arrived

    def move(self, now_s: float, wait_s: float) -> None:
        self._arrived += [each for each in self._link.receive(wait_s) if not self.delivery.received(*each)]
        if not self._link.is_up:
            self.stop_waiting()

    def hand_over(self, kind: str, message: bytes) -> None:
        self._arrived.append((topic(self._rig_id, kind).encode(), message))

    def close(self) -> None:
        self._link.close()
