"""One client's connection to the embedded broker, as amqtt reads and writes it.

Nearly every packet is a PUBLISH at QoS 0. Those are passed on as the bytes that came, which costs a fraction
of amqtt's parsing, queueing and rebuilding. amqtt sees only the rest.
"""

import asyncio
import io
from collections.abc import Callable
from itertools import groupby
from operator import itemgetter

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter

from host.service.packets import Splitter, unretained

MAX_PACKET_BYTES = 1024 * 1024
TURN_BYTES = 16 * 1024
TURN_PAUSE_S = 0.02
"""After a client has filled its turn. This holds a flood to about 1,300 samples a second."""
CROWDED_BYTES = 128 * 1024
CROWDED_PAUSE_S = 0.1
"""Between a sender's turns while a receiver is that far behind."""
MAX_UNSENT_BYTES = 4 * 1024 * 1024


class Reader(StreamReaderAdapter):
    def __init__(self, reader: asyncio.StreamReader) -> None:
        super().__init__(reader)
        self.forward: Callable[[str, bytes], bool] | None = None
        """Takes a topic and whole packets of it, and returns whether a receiver is falling behind."""
        self._splitter = Splitter(MAX_PACKET_BYTES)
        self._packet = io.BytesIO()
        self._pause_s = 0.0

    async def read(self, n: int = -1) -> bytes:
        data = self._packet.read(n)
        if n and not data:
            self._packet = io.BytesIO(await self._next_packet())
            data = self._packet.read(n)
        if len(data) != n:
            raise ConnectionAbortedError("a field runs past the end of its packet")
        return data

    async def _next_packet(self) -> bytes:
        while not (packet := self._forward_publishes()):
            if self._pause_s:
                await asyncio.sleep(self._pause_s)
            if not (data := await self._reader.read(TURN_BYTES)):
                raise ConnectionResetError
            self._pause_s = TURN_PAUSE_S if len(data) == TURN_BYTES else 0
            self._splitter.feed(data)
        await asyncio.sleep(0)  # Lets amqtt act on the packet before, and the other clients have a turn.
        return packet

    def _forward_publishes(self) -> bytes | None:
        """Goes as far as the first whole packet of another kind, and returns that."""
        if not self.forward:
            return self._splitter.next_other(None)
        publishes: list[tuple[bytes, bytes]] = []
        other = self._splitter.next_other(lambda topic, packet, _: publishes.append((topic, packet)))
        for topic, run in groupby(publishes, itemgetter(0)):
            if self.forward(topic.decode(), b"".join([unretained(packet) for _, packet in run])):
                self._pause_s = CROWDED_PAUSE_S
        return other


class Writer(StreamWriterAdapter):
    @property
    def crowded(self) -> bool:
        return self._writer.transport.get_write_buffer_size() > CROWDED_BYTES

    def write(self, data: bytes) -> None:
        transport = self._writer.transport
        if not transport.is_closing() and transport.get_write_buffer_size() < MAX_UNSENT_BYTES:
            transport.write(data)

    async def drain(self) -> None:
        """Never waits for a slow client, whose messages `write` drops instead."""

    async def close(self) -> None:
        self._writer.transport.abort()
