"""One client's connection to the embedded broker, as amqtt reads and writes it.

Nearly every packet is a PUBLISH at QoS 0. Those are passed on as the bytes that came, which costs a fraction
of amqtt's parsing, queueing and rebuilding. amqtt sees only the rest.
"""

import asyncio
import io
from collections.abc import Callable

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter

MAX_PACKET_BYTES = 1024 * 1024
TURN_BYTES = 16 * 1024
TURN_PAUSE_S = 0.02
"""After a client has filled its turn. This holds a flood to about 1,300 samples a second."""
CROWDED_BYTES = 128 * 1024
CROWDED_PAUSE_S = 0.1
"""Between a sender's turns while a receiver is that far behind."""
MAX_UNSENT_BYTES = 4 * 1024 * 1024

_PUBLISH = 0x30
_RETAIN = 0x01
_MAX_LENGTH_BYTES = 4


class Reader(StreamReaderAdapter):
    def __init__(self, reader: asyncio.StreamReader) -> None:
        super().__init__(reader)
        self.forward: Callable[[str, bytes], bool] | None = None
        """Takes a topic and whole packets of it, and returns whether a receiver is falling behind."""
        self._unread = bytearray()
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
            self._unread += data
        await asyncio.sleep(0)  # Lets amqtt act on the packet before, and the other clients have a turn.
        return packet

    def _forward_publishes(self) -> bytes | None:
        """Goes as far as the first whole packet of another kind, and returns that."""
        unread, other = self._unread, None
        runs: list[tuple[bytearray, bytearray]] = []
        while not other and (extent := _measure(unread)):
            body, end = extent
            if self.forward and unread[0] & ~_RETAIN == _PUBLISH:
                topic_end = body + 2 + int.from_bytes(unread[body : body + 2])
                if topic_end > end:
                    raise ConnectionAbortedError("the topic runs past the end of its packet")
                unread[0] = _PUBLISH
                topic = unread[body + 2 : topic_end]
                if not runs or runs[-1][0] != topic:
                    runs.append((topic, bytearray()))
                runs[-1][1].extend(unread[:end])
            else:
                other = bytes(unread[:end])
            del unread[:end]
        for topic, packets in runs:
            if self.forward and self.forward(topic.decode(), bytes(packets)):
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


def _measure(data: bytearray) -> tuple[int, int] | None:
    """Where the first packet's body begins and ends, or None until all of it has come."""
    length = 0
    for index, byte in enumerate(data[1 : 1 + _MAX_LENGTH_BYTES]):
        length |= (byte & 0x7F) << 7 * index
        if length > MAX_PACKET_BYTES or (byte & 0x80 and index == _MAX_LENGTH_BYTES - 1):
            raise ConnectionAbortedError("the packet is too long")
        if not byte & 0x80:
            body = index + 2
            return (body, body + length) if body + length <= len(data) else None
    return None
