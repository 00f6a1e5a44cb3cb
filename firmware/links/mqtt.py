"""An MQTT client that does a little on each poll and never waits.

down --> looking up --> connecting --> greeting --> up
  ^-- any error, or too long a silence, from any state
"""

import errno
import select
import socket
import sys

from wickwatch.firmware.links import mqtt_packets as packets
from wickwatch.firmware.links.wifi import Wifi

_DOWN, _LOOKING_UP, _CONNECTING, _GREETING, _UP = range(5)
_RETRY_MS = 3000
_LONGEST_RETRY_MS = 120_000
_LOOKUP_MS = 5000
_PING_AFTER_MS = 15_000
_SILENCE_MS = 24_000  # a half-open connection gives no error, only this
_READ_BYTES = 512
_QUEUE_BYTES = 512  # Behind a stalled socket it only takes heap: the outbox keeps each record too.
_DNS_PORT = 53
_IPPROTO_TCP = 6
# On rp2 even a non-blocking write waits up to 10 s once unacknowledged data has filled lwIP's 8,000-byte
# pool, and the watchdog would bite. So this much is followed by a ping, whose answer proves that it has
# arrived, and twice as much is never under way.
_PING_AFTER_BYTES = 1500 if sys.platform == "rp2" else 1 << 28

_incoming = bytearray(_READ_BYTES)


class MqttLink:
    def __init__(self, name: str, secrets: dict, topics: list[bytes]) -> None:
        self._broker = broker = secrets["broker"]
        self._wifi = Wifi(secrets["wifi"])
        self._hello = packets.connect("wickwatch-" + name, broker["user"], broker["password"])
        self._subscription = packets.subscribe(topics)
        self._address = broker["host"] if broker["host"].replace(".", "").isdigit() else ""
        self._named = not self._address
        self._tls = None
        if broker["tls"]:
            from wickwatch.firmware.links.tls import tls_context

            self._tls = tls_context(broker["tls"])
        self._state = _DOWN
        self._deadline_ms = self._offered = 0
        self._retry_ms = _RETRY_MS
        self._unproven_bytes = 0
        self._pinged_bytes: int | None = None
        """What the answer to the ping that is under way will prove."""
        self._open: list = []
        self._queue = b""

    @property
    def up(self) -> bool:
        return self._state == _UP

    @property
    def handshaking(self) -> bool:
        return self._state == _GREETING

    @property
    def idle(self) -> bool:
        return not self._queue and self._unproven_bytes < _PING_AFTER_BYTES

    def send(self, topic: bytes, message: bytes) -> None:
        has_room = not self._queue or len(self._queue) + len(message) <= _QUEUE_BYTES
        if has_room and self._unproven_bytes < 2 * _PING_AFTER_BYTES:
            self._queue += packets.publish(topic, message)
            self._unproven_bytes += len(message)
            try:
                self._write()
            except OSError:
                self._drop(0)

    def poll(self, now_ms: int) -> list[tuple[bytes, bytes]]:
        try:
            if self._state == _DOWN:
                if now_ms >= self._deadline_ms and self._wifi.joined(now_ms):
                    self._begin(now_ms)
            elif self._state == _LOOKING_UP:
                self._await_address(now_ms)
            elif now_ms >= self._deadline_ms:
                raise OSError(errno.ETIMEDOUT)
            elif self._state == _CONNECTING:
                self._await_connection()
            else:
                return self._converse(now_ms)
        # ValueError is a refused certificate, and RuntimeError an ESP32's "Wifi Unknown Error".
        except (OSError, ValueError, RuntimeError):
            if self._tls and self.handshaking:
                # The heater is off while a handshake computes, so one that keeps failing must become rare.
                self._retry_ms = min(2 * self._retry_ms, _LONGEST_RETRY_MS)
            self._drop(now_ms + self._retry_ms)
        return []

    def _begin(self, now_ms: int) -> None:
        if not self._named:
            self._connect(now_ms)
            return
        from wickwatch.firmware.links.dns import Lookup

        self._lookup = Lookup(self._broker["host"], (self._wifi.name_server, _DNS_PORT))
        self._open.append(self._lookup)
        self._state, self._deadline_ms = _LOOKING_UP, now_ms + _LOOKUP_MS

    def _await_address(self, now_ms: int) -> None:
        address = self._lookup.address()
        if address or now_ms >= self._deadline_ms:
            self._drop(now_ms)
            # If the name server is down, the last address may still be right.
            self._address = address or self._address
            if self._address:
                self._connect(now_ms)

    def _connect(self, now_ms: int) -> None:
        self._socket = socket.socket()
        self._open.append(self._socket)
        self._socket.setblocking(False)
        self._state, self._deadline_ms = _CONNECTING, now_ms + _SILENCE_MS
        try:
            # For a numeric address, getaddrinfo sends no query.
            self._socket.connect(socket.getaddrinfo(self._address, self._broker["port"])[0][-1])
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise

    def _await_connection(self) -> None:
        poller = select.poll()
        poller.register(self._socket, select.POLLOUT)
        for ready in poller.poll(0):
            if ready[1] != select.POLLOUT:
                raise OSError(errno.ECONNREFUSED)
            try:
                # Otherwise an event waits for the acknowledgement of the sample before it.
                self._socket.setsockopt(_IPPROTO_TCP, getattr(socket, "TCP_NODELAY", 1), 1)
            except OSError:
                pass
            if self._tls:
                self._socket = self._tls.wrap_socket(
                    self._socket, server_hostname=self._broker["host"], do_handshake_on_connect=False
                )
                self._open.append(self._socket)
            self._state, self._queue, self._reader = _GREETING, self._hello, packets.PacketReader()

    def _converse(self, now_ms: int) -> list[tuple[bytes, bytes]]:
        quiet = now_ms >= self._deadline_ms - _SILENCE_MS + _PING_AFTER_MS
        if self.up and self._pinged_bytes is None and (quiet or self._unproven_bytes >= _PING_AFTER_BYTES):
            self._pinged_bytes = self._unproven_bytes
            self._queue += packets.PING
        if self._queue:
            self._write()
        count = self._socket.readinto(_incoming)
        if count is None:
            return []
        if not count:
            raise OSError(errno.ECONNRESET)
        self._deadline_ms = now_ms + _SILENCE_MS
        messages = []
        for first_byte, body in self._reader.feed(bytes(memoryview(_incoming)[:count])):
            if first_byte == packets.PUBLISH:  # a retained message has another first byte
                messages.append(packets.split_publish(body))
            elif first_byte == packets.PINGRESP:
                self._unproven_bytes -= self._pinged_bytes or 0
                self._pinged_bytes = None
            elif first_byte == packets.CONNACK:
                if body[1:] != b"\x00":
                    raise OSError(errno.EACCES)
                self._queue += self._subscription
            elif first_byte == packets.SUBACK:
                # A board that cannot hear `stop` must not pass for online.
                if not packets.grants_all(body):
                    raise OSError(errno.EACCES)
                self._state, self._retry_ms = _UP, _RETRY_MS
        return messages

    def _write(self) -> None:
        # After a write that had to wait, mbedTLS takes all that it is next offered as sent. So it is
        # offered the same bytes again, and none that have joined the queue since.
        self._offered = self._offered or len(self._queue)
        written = self._socket.write(memoryview(self._queue)[: self._offered]) or 0
        self._queue = self._queue[written:]
        self._offered -= written

    def _drop(self, deadline_ms: int) -> None:
        while self._open:
            self._open.pop().close()
        self._state, self._deadline_ms, self._queue = _DOWN, deadline_ms, b""
        self._offered, self._unproven_bytes, self._pinged_bytes = 0, 0, None
