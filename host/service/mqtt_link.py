"""The host's MQTT client."""

import logging
import secrets
import socket
import ssl
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.service.boards import Link
from wickwatch.host.service.certificates import read_certificates
from wickwatch.host.service.listening import format_url
from wickwatch.host.service.problems import Problems
from wickwatch.shared.protocol import EVENT, SAMPLE, topic

DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
CONNECT_WITHIN_S = 10.0
KEEPALIVE_S = 10
RECONNECT_S = (1, 2)
KEPT_ECHOES = 1024

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class BrokerAddress:
    host: str
    port: int
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        return format_url("mqtts" if self.tls else "mqtt", self.host, self.port)


def parse_broker(
    url: str | None, ca_file: Path | None = None, password: str | None = None
) -> BrokerAddress | None:
    """None stands for the embedded broker. No error quotes the URL, which may hold a password."""
    if ca_file and not (url or "").strip().lower().startswith("mqtts:"):
        raise InputError("--broker-ca has no effect without TLS. Give a --broker that begins with mqtts://.")
    if url is None:
        return None
    try:
        parts = urlsplit(url.strip())
        rest = parts.path.strip("/"), parts.query, parts.fragment
        port = parts.port or DEFAULT_PORTS[parts.scheme]
        if parts.scheme not in DEFAULT_PORTS or not parts.hostname or any(rest):
            raise ValueError
    except (ValueError, KeyError):
        raise InputError(
            "--broker is not a broker's address. Write mqtt://HOST[:PORT] or mqtts://USER@HOST[:PORT], "
            "and put a password in WICKWATCH_BROKER_PASSWORD."
        ) from None
    trusted = b"".join(read_certificates(ca_file)) if ca_file else None
    tls = ssl.create_default_context(cadata=trusted) if parts.scheme == "mqtts" else None
    user = unquote(parts.username) if parts.username else None
    return BrokerAddress(parts.hostname, port, user, unquote(parts.password or "") or password, tls)


class MqttLink:
    def __init__(
        self, address: BrokerAddress, receive: Callable[[Link, str, bytes], object], problems: Problems
    ) -> None:
        self.address = address
        self._receive, self._problems = receive, problems
        self._topics: set[str] = set()
        self._echoes: OrderedDict[bytes, int] = OrderedDict()
        self._lock = threading.Lock()
        self._answered = threading.Event()
        self._refusal: str | None = None
        self._serving = False
        client = self._client = Client(CallbackAPIVersion.VERSION2, f"wickwatch-{secrets.token_hex(6)}")
        client.suppress_exceptions = True  # Otherwise one would end paho's thread without a word.
        client.reconnect_delay_set(*RECONNECT_S)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_subscribe, client.on_message = self._on_subscribe, self._on_message
        client.on_socket_open = _send_at_once
        if address.user:
            client.username_pw_set(address.user, address.password)
        if address.tls:
            client.tls_set_context(address.tls)

    def start(self) -> None:
        """Returns once the subscriptions stand. From then on, a lost broker is retried for ever."""
        try:
            self._client.connect(self.address.host, self.address.port, KEEPALIVE_S)
        except ssl.SSLCertVerificationError as error:
            raise WickwatchError(
                f"the certificate of {self.address} is not trusted: {error.verify_message.rstrip('.')}. "
                "Check the host's name, or give its authority's certificate with --broker-ca."
            ) from None
        except (OSError, UnicodeError) as error:
            raise WickwatchError(
                f"cannot reach the broker at {self.address}: {error}. Check that it runs, and the address."
            ) from None
        self._client.loop_start()
        if not self._answered.wait(CONNECT_WITHIN_S) or self._refusal:
            self.stop()
            raise WickwatchError(
                self._refusal
                or f"{self.address} does not answer as a broker. Check the port, and mqtt or mqtts."
            )
        self._serving = True

    def stop(self) -> None:
        self._serving = False
        self._client.disconnect()
        self._client.loop_stop()

    def follow(self, rig_ids: Iterable[str]) -> None:
        """Subscribes to these rigs alone, so that hosts on one broker do not carry each other's traffic."""
        topics = {topic(rig_id, kind) for rig_id in rig_ids for kind in (SAMPLE, EVENT)}
        with self._lock:
            new, gone, self._topics = topics - self._topics, self._topics - topics, topics
        if new:
            self._client.subscribe([(name, 0) for name in new])
        if gone:
            self._client.unsubscribe(list(gone))

    def send(self, topic: str, payload: bytes) -> bool:
        return self._client.is_connected() and not self._client.publish(topic, payload).rc

    def relay(self, topic: str, payload: bytes) -> None:
        """Publishes a record that came by another link. The broker's echo of it will be ignored."""
        with self._lock:
            self._echoes[payload] = self._echoes.get(payload, 0) + 1
            if len(self._echoes) > KEPT_ECHOES:
                self._echoes.popitem(last=False)
        self.send(topic, payload)

    def _is_echo(self, payload: bytes) -> bool:
        with self._lock:
            awaited = self._echoes.pop(payload, 0)
            if awaited > 1:
                self._echoes[payload] = awaited - 1
        return awaited > 0

    def _on_message(self, client: Client, userdata: Any, message: MQTTMessage) -> None:
        payload = bytes(message.payload)
        # No board retains, and a retained sample would pass for a live one.
        if message.retain or self._is_echo(payload):
            return
        try:
            self._receive(self, message.topic, payload)
        except Exception:
            log.exception("A message could not be handled")

    def _on_connect(self, client: Client, userdata: Any, flags: Any, reason: Any, properties: Any) -> None:
        if reason.is_failure:
            self._answer(f"refused the connection: {reason}. Check the user and WICKWATCH_BROKER_PASSWORD.")
        elif topics := self._topics:
            client.subscribe([(name, 0) for name in topics])
        else:
            self._answer(None)

    def _on_subscribe(self, client: Client, userdata: Any, mid: int, reasons: Any, properties: Any) -> None:
        refused = any(reason.is_failure for reason in reasons)
        self._answer("refused a subscription. Let this user read wickwatch/v1/#." if refused else None)

    def _answer(self, refusal: str | None) -> None:
        self._refusal = refusal and f"the broker at {self.address} {refusal}"
        if not self._refusal:
            self._problems.clear("broker_lost")
        elif self._serving:
            self._problems.report("broker_lost", self._refusal)
        self._answered.set()

    def _on_disconnect(self, client: Client, userdata: Any, flags: Any, reason: Any, properties: Any) -> None:
        if self._serving and not self._refusal:
            self._problems.report(
                "broker_lost", f"lost the broker at {self.address}. Check it; the boards keep their records."
            )


def _send_at_once(client: Client, userdata: Any, sock: Any) -> None:
    """Otherwise an acknowledgement can wait 40 ms behind the one before."""
    with suppress(OSError):
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
