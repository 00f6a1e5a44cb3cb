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
from functools import lru_cache, partial
from typing import Any

from amqtt.adapters import ReaderAdapter, WriterAdapter
from amqtt.broker import Broker
from amqtt.contexts import Action, BrokerConfig, ListenerConfig, ListenerType
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler
from amqtt.mqtt.publish import PublishPacket
from amqtt.session import Session

from host.service.access import Access
from host.service.broker_streams import CROWDED_BYTES, Reader, Writer

MAX_CONNECTIONS = 512
CONNECT_WITHIN_S = 10.0
_LISTENER = "default"
_REMEMBERED_TOPICS = 4 * MAX_CONNECTIONS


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
                # Left to grow, the system's buffer would hide megabytes of a receiver's lag.
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, CROWDED_BYTES)
                await self._broker.external_connected(Reader(reader), Writer(writer), _LISTENER)
        finally:
            self._connections.discard(writer)
            writer.transport.abort()


class _Broker(Broker):
    def __init__(self, access: Access | None) -> None:
        listeners = {_LISTENER: ListenerConfig(type=ListenerType.EXTERNAL)}
        super().__init__(BrokerConfig(listeners=listeners, plugins={}))
        self._access = access
        self._patterns_for = lru_cache(_REMEMBERED_TOPICS)(self._find_patterns)

    async def add_subscription(self, subscription: tuple[str, int], session: Session) -> int:
        granted = await super().add_subscription((subscription[0], 0), session)
        self._patterns_for.cache_clear()
        return granted

    async def _initialize_client_session(
        self, reader: ReaderAdapter, writer: WriterAdapter, remote_address: str, remote_port: int
    ) -> tuple[BrokerProtocolHandler, Session]:
        async with asyncio.timeout(CONNECT_WITHIN_S):
            handler, session = await BrokerProtocolHandler.init_from_connect(
                reader, writer, self.plugins_manager
            )
        session.clean_session, session.will_flag, session.keep_alive = True, False, 0
        if self._admits(session):
            assert isinstance(reader, Reader)
            reader.forward = partial(self._forward, session)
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
            # amqtt would keep a refused session for ever.
            if session.client_id and self._sessions.get(session.client_id, (None,))[0] is session:
                await self._delete_session(session.client_id)

    async def _topic_filtering(self, session: Session, topic: str, action: Action) -> bool:
        """Only subscriptions are judged here; `_forward` judges what is published."""
        if self._access and action == Action.SUBSCRIBE:
            return self._access.may_subscribe(session.username or "", topic)
        return True

    async def retain_message(self, *message: Any, **named: Any) -> None:
        """Keeps nothing."""

    async def _broadcast_message(self, session: Any, topic: Any, data: Any, force_qos: Any = None) -> None:
        self._forward(session, topic, PublishPacket.build(topic, data, None, False, 0, False).to_bytes())

    def _forward(self, sender: Session, name: str, packets: bytes) -> bool:
        """Returns whether a receiver is falling behind."""
        if self._access and not self._access.may_publish(sender.username or "", name):
            return False
        receivers = {
            session.client_id: self._get_handler(session)
            for pattern in self._patterns_for(name)
            for session, _ in self._subscriptions.get(pattern, ())
        }
        crowded = False
        for handler in receivers.values():
            if handler and isinstance(handler.writer, Writer):
                handler.writer.write(packets)
                crowded |= handler.writer.crowded
        return crowded

    def _find_patterns(self, name: str) -> list[str]:
        if not name or any(char in name for char in "#+\0"):
            return []
        return [pattern for pattern in self._subscriptions if self._matches(name, pattern)]
