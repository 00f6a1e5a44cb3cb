"""Sends over every link that is up, and gathers what they have received."""

from wickwatch.firmware.clock import Clock
from wickwatch.firmware.links.usb import UsbLink
from wickwatch.shared.protocol import ACK, COMMAND, EVENT, SAMPLE, topic


class Links:
    def __init__(self, rig: str, secrets: dict, clock: Clock, board: str) -> None:
        self._topics = {SAMPLE: topic(rig, SAMPLE).encode(), EVENT: topic(rig, EVENT).encode()}
        self._kinds = {topic(rig, ACK).encode(): ACK, topic(rig, COMMAND).encode(): COMMAND}
        self._clock = clock
        broker = secrets["broker"]
        self._usb = UsbLink()
        self._mqtt = None
        self.uses_tls = bool(broker and broker["tls"])
        if broker:
            from wickwatch.firmware.links.mqtt import MqttLink

            # A broker ends a session when another client gives its id, so the rig's name is not enough.
            self._mqtt = MqttLink(rig + "-" + board, secrets, list(self._kinds))

    @property
    def up(self) -> bool:
        return self._usb.up or bool(self._mqtt and self._mqtt.up)

    @property
    def idle(self) -> bool:
        """Whether a link is up with nothing queued, so that backlog would hold up no live record."""
        if self._mqtt and self._mqtt.up:
            return self._mqtt.idle
        return self._usb.up and not self._usb.queue

    @property
    def handshaking(self) -> bool:
        return bool(self.uses_tls and self._mqtt and self._mqtt.handshaking)

    def send(self, kind: str, message: bytes) -> None:
        """May drop the message: the outbox sends again what is not acknowledged."""
        if self._mqtt and self._mqtt.up:
            self._mqtt.send(self._topics[kind], message)
        if self._usb.up:
            self._usb.send(self._topics[kind], message)

    def poll(self) -> list[tuple[str, bytes]]:
        now_ms = self._clock.now_ms()
        received = self._usb.poll(now_ms)
        if self._mqtt:
            received += self._mqtt.poll(now_ms)
        return [(self._kinds[name], message) for name, message in received if name in self._kinds]
