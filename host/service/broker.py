"""The embedded broker: amqtt on a thread of its own, narrowed to what the protocol needs.

As it comes, amqtt ends a client's session for anyone who names its id, before checking the password. It
publishes wills unchecked, and buffers without bound. Here sessions are clean and belong to their user, there
are no wills or retained messages, and everything is delivered at QoS 0 or dropped.
"""

import asyncio
import logging
import secrets
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from amqtt.adapters import ReaderAdapter, StreamReaderAdapter, StreamWriterAdapter, WriterAdapter
from amqtt.broker import Broker
from amqtt.contexts import Action, BrokerConfig, ListenerConfig, ListenerType
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler
from amqtt.mqtt.publish import PublishPacket
from amqtt.session import Session

from host.service.access import Access

MAX_PACKET_BYTES = 1024 * 1024
MAX_UNSENT_BYTES = 4 * 1024 * 1024
MAX_CONNECTIONS = 512
CONNECT_WITHIN_S = 10.0
_LISTENER = "default"
_READ_TIMEOUT_S = 3600


class EmbeddedBroker:
    def __init__(self, listener: socket.socket, access: Access | None) -> None:
        """Without `access`, anyone who can reach the socket may do anything."""
        self._listener, self._access = listener, access
        self._ready = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), name="broker", daemon=True)
        self._connections: set[asyncio.StreamWriter] = set()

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
        self._loop.set_exception_handler(
            lambda loop, context: None
        )  # Each is one client's broken connection.
        try:
            self._broker = _Broker(self._access)
            await self._broker.start()
            server = await asyncio.start_server(self._attend, sock=self._listener)
        finally:
            self._ready.set()
        await self._stopping.wait()
        server.close()
        for writer in self._connections:
            writer.transport.abort()
        while self._connections:
            await asyncio.sleep(0.01)

    async def _attend(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._connections.add(writer)
        try:
            if len(self._connections) <= MAX_CONNECTIONS and not self._stopping.is_set():
                sock = writer.get_extra_info("socket")
                sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
                await self._broker.external_connected(_Reader(reader), _Writer(writer), _LISTENER)
        finally:
            self._connections.discard(writer)
            writer.transport.abort()


class _Reader(StreamReaderAdapter):
    async def read(self, n: int = -1) -> bytes:
        if not 0 <= n <= MAX_PACKET_BYTES:
            raise ConnectionAbortedError("the packet is too long")
        return await self._reader.readexactly(n)


class _Writer(StreamWriterAdapter):
    def write(self, data: bytes) -> None:
        transport = self._writer.transport
        if not transport.is_closing() and transport.get_write_buffer_size() < MAX_UNSENT_BYTES:
            transport.write(data)

    async def drain(self) -> None:
        """Never waits for a slow client, whose messages `write` drops instead."""

    async def close(self) -> None:
        self._writer.transport.abort()


class _Handler(BrokerProtocolHandler):
    deliver: Callable[[str, bytes], None]

    async def handle_publish(self, publish_packet: PublishPacket) -> None:
        if publish_packet.qos:
            await super().handle_publish(publish_packet)
        elif publish_packet.topic_name and publish_packet.data is not None:
            # Going round amqtt's two queues saves five tasks a message.
            self.deliver(publish_packet.topic_name, publish_packet.data)


class _Broker(Broker):
    def __init__(self, access: Access | None) -> None:
        listeners = {_LISTENER: ListenerConfig(type=ListenerType.EXTERNAL)}
        super().__init__(BrokerConfig(listeners=listeners, plugins={}))
        self._access = access

    async def _initialize_client_session(
        self, reader: ReaderAdapter, writer: WriterAdapter, remote_address: str, remote_port: int
    ) -> tuple[BrokerProtocolHandler, Session]:
        async with asyncio.timeout(CONNECT_WITHIN_S):
            handler, session = await _Handler.init_from_connect(reader, writer, self.plugins_manager)
        assert isinstance(handler, _Handler)
        handler.deliver = lambda name, payload: self._deliver(session, name, payload)
        session.clean_session, session.will_flag = True, False
        # Reading under a time-out makes amqtt yield after each packet, so that clients take turns.
        session.keep_alive = _READ_TIMEOUT_S
        if session.client_id and self._admits(session):
            session.client_id = f"{session.username!r} {session.client_id}"
            await self._take_over(session.client_id)
        else:
            session.client_id = secrets.token_hex(16)
        return handler, session

    async def _take_over(self, client_id: str) -> None:
        _, earlier = self._sessions.get(client_id, (None, None))
        await self._delete_session(client_id)
        if earlier and earlier.writer:
            await earlier.writer.close()

    def _admits(self, session: Session) -> bool:
        return not self._access or self._access.admits(session.username, session.password)

    async def _authenticate(self, session: Session, _: ListenerConfig) -> bool:
        return self._admits(session)

    async def _handle_client_session(
        self, reader: ReaderAdapter, writer: WriterAdapter, session: Session, *rest: Any
    ) -> None:
        try:
            await super()._handle_client_session(reader, writer, session, *rest)
        finally:
            # amqtt clears away only sessions in this state, and would leave a refused one for ever.
            with suppress(Exception):
                session.transitions.disconnect()

    async def _topic_filtering(self, session: Session, topic: str, action: Action) -> bool:
        """Only subscriptions are judged here; `_deliver` judges what is published."""
        if self._access and action == Action.SUBSCRIBE:
            return self._access.may_subscribe(session.username or "", topic)
        return True

    async def retain_message(self, *message: Any, **named: Any) -> None:
        """Keeps nothing."""

    async def _broadcast_message(self, session: Any, topic: Any, data: Any, force_qos: Any = None) -> None:
        self._deliver(session, topic, data)

    def _deliver(self, sender: Session, name: str, payload: bytes) -> None:
        if "#" in name or "+" in name:
            return
        if self._access and not self._access.may_publish(sender.username or "", name):
            return
        receivers = {
            session.client_id: session
            for pattern, subscriptions in self._subscriptions.items()
            if pattern == name or (("#" in pattern or "+" in pattern) and self._matches(name, pattern))
            for session, _ in subscriptions
        }
        packet = PublishPacket.build(name, payload, None, False, 0, False).to_bytes()
        for session in receivers.values():
            if (handler := self._get_handler(session)) and handler.writer:
                handler.writer.write(packet)
