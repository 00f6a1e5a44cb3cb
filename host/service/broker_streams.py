"""One client's connection to the embedded broker, with the limits on size and rate that amqtt lacks."""

import asyncio
import io
import time
from collections.abc import Callable

from amqtt.adapters import BufferReader, ReaderAdapter, StreamReaderAdapter, WriterAdapter
from amqtt.errors import MQTTError, NoDataError
from amqtt.mqtt.packet import PUBLISH, MQTTFixedHeader
from amqtt.mqtt.publish import PublishPacket

MAX_PACKET_BYTES = 1024 * 1024
TURN_BYTES = 16 * 1024
TURN_S = 0.02
"""The least time that a turn takes. This holds a flood to about 1,300 samples a second."""
LEAST_PACKET_BYTES = 256
"""What a shorter packet counts for in a turn, since it is no less work."""
CROWDED_BYTES = 128 * 1024
CROWDED_PAUSE_S = 0.1
"""Between a sender's turns while a receiver is that far behind."""
MAX_UNSENT_BYTES = 4 * 1024 * 1024


async def read_packet(stream: asyncio.StreamReader) -> tuple[MQTTFixedHeader, bytes]:
    """A header and the rest of its packet. One that is too long is refused from its header alone."""
    header = await MQTTFixedHeader.from_stream(StreamReaderAdapter(stream))
    if header is None or header.remaining_length > MAX_PACKET_BYTES:
        raise ConnectionAbortedError("the stream has ended, or the packet is too long")
    return header, await stream.readexactly(header.remaining_length)


class Reader(ReaderAdapter):
    """Gives amqtt `connect`, and then the client's packets. Each PUBLISH goes to `deliver` as it is read."""

    def __init__(
        self, stream: asyncio.StreamReader, connect: bytes, deliver: Callable[[str, bytes], bool]
    ) -> None:
        """`deliver` takes a topic and a payload, and returns whether a receiver is falling behind."""
        self._stream, self._packet, self._deliver = stream, io.BytesIO(connect), deliver
        self._turn_began_s, self._turn_bytes, self._crowded = time.monotonic(), 0, False

    async def read(self, n: int = -1) -> bytes:
        data = self._packet.read(n)
        if n and not data:
            try:
                self._packet = io.BytesIO(await self._next_for_amqtt())
            except (MQTTError, NoDataError) as error:  # amqtt would read on after these.
                raise ConnectionAbortedError("the packet is malformed") from error
            data = self._packet.read(n)
        if len(data) != n:
            raise ConnectionAbortedError("a field runs past the end of its packet")
        return data

    def feed_eof(self) -> None:
        self._stream.feed_eof()

    async def _next_for_amqtt(self) -> bytes:
        while True:
            if self._turn_bytes >= TURN_BYTES:
                await self._wait_for_turn()
            header, body = await read_packet(self._stream)
            self._turn_bytes += max(len(body), LEAST_PACKET_BYTES)
            if header.packet_type == PUBLISH:
                message = await PublishPacket.from_stream(BufferReader(body), header)
                self._crowded |= self._deliver(message.topic_name or "", message.data or b"")
                if not message.qos:  # It needs no answer.
                    continue
            await asyncio.sleep(0)  # Lets amqtt act on the packet before.
            return header.to_bytes() + body

    async def _wait_for_turn(self) -> None:
        left_s = self._turn_began_s + TURN_S * self._turn_bytes / TURN_BYTES - time.monotonic()
        await asyncio.sleep(max(left_s, CROWDED_PAUSE_S if self._crowded else 0))
        self._turn_began_s, self._turn_bytes, self._crowded = time.monotonic(), 0, False


class Writer(WriterAdapter):
    def __init__(self, transport: asyncio.WriteTransport) -> None:
        self._transport = transport

    @property
    def crowded(self) -> bool:
        return self._transport.get_write_buffer_size() > CROWDED_BYTES

    def write(self, data: bytes) -> None:
        if not self._transport.is_closing() and self._transport.get_write_buffer_size() < MAX_UNSENT_BYTES:
            self._transport.write(data)

    async def drain(self) -> None:
        """Never waits for a slow client, whose messages `write` drops instead."""

    async def close(self) -> None:
        self._transport.abort()

    def get_peer_info(self) -> tuple[str, int] | None:
        peer = self._transport.get_extra_info("peername")
        return peer and peer[:2]

    def get_ssl_info(self) -> None:
        """The embedded broker has no TLS."""
