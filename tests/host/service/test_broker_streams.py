import asyncio

import pytest
from amqtt.mqtt.packet import PUBLISH, MQTTFixedHeader
from amqtt.mqtt.publish import PublishPacket
from hypothesis import given, settings
from hypothesis import strategies as st

from wickwatch.host.service.broker_streams import MAX_PACKET_BYTES, Reader

PING = b"\xc0\x00"
MESSAGES = st.tuples(
    st.sampled_from(["a", "a/b", "ü"]), st.sampled_from([0, 1, 124, 125, 20_000]), st.booleans()
)


def publish(topic, size, retain):
    return PublishPacket.build(topic, b"\x30" * size, None, False, 0, retain).to_bytes()


async def trickle(stream, data, size):
    while data:
        cut = size * (1 + len(data) // 200)
        stream.feed_data(data[:cut])
        data = data[cut:]
        await asyncio.sleep(0)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.lists(st.none() | MESSAGES, max_size=8), st.integers(1, 400))
def test_publishes_are_delivered_in_order_however_the_stream_is_cut(messages, size):
    messages, seen = [*messages, None], []

    async def read_pings():
        stream = asyncio.StreamReader()
        reader = Reader(stream, b"", lambda *message: bool(seen.append(message)))
        data = b"".join(publish(*each) if each else PING for each in messages)
        sending = asyncio.create_task(trickle(stream, data, size))
        for _ in range(messages.count(None)):
            seen.append(await reader.read(1) + await reader.read(0) + await reader.read(1))
        await sending

    asyncio.run(read_pings())
    assert seen == [(each[0], b"\x30" * each[1]) if each else PING for each in messages]


@pytest.mark.parametrize(
    "sent",
    [
        MQTTFixedHeader(PUBLISH, 0, MAX_PACKET_BYTES + 1).to_bytes(),
        b"\x30\x80\x80\x80\x80\x80",
        b"\x30\x03\x00\x09a",
        b"\x30\x03\x00\x01#",
    ],
    ids=["too long", "endless length", "topic past the end", "wildcard"],
)
def test_a_bad_packet_ends_the_connection_without_waiting_for_more(sent):
    async def read():
        stream = asyncio.StreamReader()
        stream.feed_data(sent)
        await asyncio.wait_for(Reader(stream, b"", lambda *message: pytest.fail("delivered")).read(1), 30)

    with pytest.raises(ConnectionAbortedError):
        asyncio.run(read())
