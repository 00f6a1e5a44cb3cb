import asyncio

from amqtt.mqtt.publish import PublishPacket
from hypothesis import given, settings
from hypothesis import strategies as st

from host.service.broker_streams import Reader

PING = b"\xc0\x00"
MESSAGES = st.tuples(
    st.sampled_from(["a", "a/b", "ü"]), st.sampled_from([0, 1, 124, 125, 20_000]), st.booleans()
)


def publish(topic, size, retain):
    return PublishPacket.build(topic, b"\x30" * size, None, False, 0, retain).to_bytes()


class Trickle:
    def __init__(self, data, size):
        self.data, self.size = data, size

    async def read(self, most):
        size = min(most, self.size * (1 + len(self.data) // 200))
        piece, self.data = self.data[:size], self.data[size:]
        return piece


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.lists(st.none() | MESSAGES, max_size=8), st.integers(1, 400))
def test_publishes_are_passed_on_in_order_and_unretained_however_the_stream_is_cut(messages, size):
    messages = [*messages, None]
    reader = Reader(Trickle(b"".join(publish(*each) if each else PING for each in messages), size))
    seen = []
    reader.forward = lambda topic, packets: seen.append(packets)

    async def read_pings():
        for _ in range(messages.count(None)):
            seen.append(await reader.read(1) + await reader.read(0) + await reader.read(1))

    asyncio.run(read_pings())
    assert b"".join(seen) == b"".join(publish(*each[:2], False) if each else PING for each in messages)
