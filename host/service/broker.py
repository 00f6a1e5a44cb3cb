"""The embedded broker: amqtt on a thread of its own, narrowed to what the protocol needs.

As it comes, amqtt ends a client's session for anyone who names its id, before checking the password. It
publishes wills unchecked, and puts everyone's messages in one queue without a bound. So a client logs in here
before amqtt hears of it, and a message goes straight to the subscribers that amqtt lists, at QoS 0. Sessions
are clean and belong to their user, and there are no wills or retained messages.
"""

import asyncio
import logging
import secrets
import socket
import threading
from dataclasses import dataclass
from functools import partial

from amqtt.adapters import BufferReader
from amqtt.broker import Broker
from amqtt.contexts import Action, BrokerConfig, ListenerConfig, ListenerType
from amqtt.mqtt.connack import NOT_AUTHORIZED, UNACCEPTABLE_PROTOCOL_VERSION, ConnackPacket
from amqtt.mqtt.connect import ConnectPacket
from amqtt.mqtt.publish import PublishPacket
from amqtt.plugins.base import BaseTopicPlugin
from amqtt.session import Session
from paho.mqtt.client import MQTTv311, topic_matches_sub

from wickwatch.host.service.access import Access
from wickwatch.host.service.broker_streams import CROWDED_BYTES, Reader, Writer, read_packet

MAX_CONNECTIONS = 512
CONNECT_WITHIN_S = 10.0
_LISTENER = "default"


class EmbeddedBroker:
    def __init__(self, listener: socket.socket, access: Access) -> None:
        self._listener, self._access = listener, access
        self._ready = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), name="broker", daemon=True)
        self._connections: dict[asyncio.StreamWriter, asyncio.StreamReader] = {}
        self._logins: dict[tuple[str | None, str | None], Writer] = {}
        """By user, and the id that the client gave."""
        self._sessions: dict[str | None, Writer] = {}
        """By the id that amqtt knows, which is new for each connection."""

    def start(self) -> None:
        # Its log would repeat what strangers send, passwords included.
        for name in ("amqtt", "transitions"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._thread.start()
        self._ready.wait()

    def stop(self) -> None:
        self._loop.call_soon_threadsafe(self._stopping.set)
        self._thread.join()

    async def _serve(self) -> None:
        self._loop, self._stopping = asyncio.get_running_loop(), asyncio.Event()
        # Each exception is one client's broken connection.
        self._loop.set_exception_handler(lambda loop, context: None)
        try:
            self._broker = _Broker(self._access)
            await self._broker.start()
            server = await asyncio.start_server(self._attend, sock=self._listener)
        finally:
            self._ready.set()
        await self._stopping.wait()
        server.close()
        for writer, reader in self._connections.items():
            reader.set_exception(ConnectionAbortedError())  # Or what it holds would be read first.
            writer.transport.abort()
        while self._connections:
            await asyncio.sleep(0.01)

    async def _attend(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._connections[writer] = reader
        try:
            if len(self._connections) <= MAX_CONNECTIONS and not self._stopping.is_set():
                sock = writer.get_extra_info("socket")
                sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
                # Left to grow, the system's buffer would hide megabytes of a receiver's lag.
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, CROWDED_BYTES)
                await self._log_in(reader, Writer(writer.transport))
        finally:
            del self._connections[writer]
            writer.transport.abort()

    async def _log_in(self, stream: asyncio.StreamReader, writer: Writer) -> None:
        async with asyncio.timeout(CONNECT_WITHIN_S):
            header, body = await read_packet(stream)
        connect = await ConnectPacket.from_stream(BufferReader(body), header)
        if connect.proto_level != MQTTv311:
            writer.write(ConnackPacket.build(0, UNACCEPTABLE_PROTOCOL_VERSION).to_bytes())
            return
        if not self._access.admits(connect.username, connect.password):
            writer.write(ConnackPacket.build(0, NOT_AUTHORIZED).to_bytes())
            return
        login = connect.username, connect.client_id
        earlier, self._logins[login] = self._logins.get(login), writer
        try:
            if earlier:
                await earlier.close()
            await self._run_session(connect, stream, writer)
        finally:
            if self._logins.get(login) is writer:
                del self._logins[login]

    async def _run_session(
        self, connect: ConnectPacket, stream: asyncio.StreamReader, writer: Writer
    ) -> None:
        session_id = connect.client_id = secrets.token_hex(16)
        connect.clean_session_flag, connect.will_flag, connect.keep_alive = True, False, 0
        reader = Reader(stream, connect.to_bytes(), partial(self._deliver, connect.username or ""))
        self._sessions[session_id] = writer
        try:
            await self._broker.external_connected(reader, writer, _LISTENER)
        finally:
            del self._sessions[session_id]
            # amqtt forgets only disconnected sessions, and leaves one that it has thrown out as connected.
            if session_id in self._broker.sessions:
                self._broker.sessions[session_id][0].transitions.disconnect()

    def _deliver(self, user: str, name: str, payload: bytes) -> bool:
        """Returns whether a receiver is falling behind."""
        if not name or "\0" in name or not self._access.may_publish(user, name):
            return False
        receivers = {
            self._sessions[session.client_id]
            for pattern, subscribers in self._broker.subscriptions.items()
            if pattern == name or (("#" in pattern or "+" in pattern) and topic_matches_sub(pattern, name))
            for session, _ in subscribers
            if session.client_id in self._sessions
        }
        packet = PublishPacket.build(name, payload, None, False, 0, False).to_bytes()
        for receiver in receivers:
            receiver.write(packet)
        return any(receiver.crowded for receiver in receivers)


class _Broker(Broker):
    def __init__(self, access: Access) -> None:
        plugins = {
            # Whoever reaches amqtt has logged in.
            "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True},
            f"{__name__}.{SubscriptionRules.__name__}": {"access": access},
        }
        listeners = {_LISTENER: ListenerConfig(type=ListenerType.EXTERNAL)}
        super().__init__(BrokerConfig(listeners=listeners, plugins=plugins))

    async def add_subscription(self, subscription: tuple[str, int], session: Session) -> int:
        """Grants QoS 0, whatever was asked for."""
        return await super().add_subscription((subscription[0], 0), session)


class SubscriptionRules(BaseTopicPlugin):
    @dataclass
    class Config:
        access: Access

    async def topic_filtering(
        self, *, session: Session | None = None, topic: str | None = None, action: Action | None = None
    ) -> bool:
        """Refuses every PUBLISH, which has been delivered already: amqtt is only to acknowledge it."""
        if action != Action.SUBSCRIBE or not session or not topic:
            return False
        return self.config.access.may_subscribe(session.username or "", topic)
