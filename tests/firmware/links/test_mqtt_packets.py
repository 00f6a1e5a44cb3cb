from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.firmware.name_server import answer
from wickwatch.firmware.links import mqtt_packets as packets
from wickwatch.firmware.links.dns import first_address

quick = settings(derandomize=True, deadline=None, max_examples=100)
LENGTHS = st.sampled_from([0, 1, 100, 124, 125, 126, 127, 128, 4096, 5000, 16_383, 16_384, 20_000])


def test_a_publish_has_the_bytes_that_the_standard_gives():
    assert packets.publish(b"a/b", b"hi") == b"\x30\x07\x00\x03a/bhi"
    assert packets.publish(b"a", bytes(318))[:3] == b"\x30\xc1\x02"


def test_lengths_count_bytes_and_not_characters():
    assert (
        packets.connect("r", "é", "°")
        == b"\x10\x15\x00\x04MQTT\x04\xc2\x00\x3c\x00\x01r\x00\x02\xc3\xa9\x00\x02\xc2\xb0"
    )


@quick
@given(st.lists(st.tuples(st.binary(min_size=1, max_size=3), LENGTHS), max_size=6), st.data())
def test_packets_come_out_whole_however_the_stream_is_cut_and_oversized_ones_are_skipped(shapes, data):
    messages = [(topic, (topic * length)[:length]) for topic, length in shapes]
    stream = b"".join(packets.publish(*message) for message in messages)
    cuts = sorted(data.draw(st.lists(st.integers(0, len(stream)), max_size=20)))
    reader, found = packets.PacketReader(), []
    for start, end in pairwise([0, *cuts, len(stream)]):
        found += [packets.split_publish(body) for _, body in reader.feed(stream[start:end])]
    assert found == [message for message in messages if len(message[1]) <= 4096]


@quick
@given(st.lists(st.binary(max_size=40), max_size=10))
def test_any_bytes_give_packets_or_the_error_that_drops_the_connection(pieces):
    reader = packets.PacketReader()
    try:
        bodies = [body for piece in pieces for _, body in reader.feed(piece)]
    except OSError as error:
        assert error.args == ("not MQTT",)
    else:
        assert all(body in b"".join(pieces) for body in bodies)


def test_a_length_of_five_bytes_is_not_mqtt():
    with pytest.raises(OSError, match="not MQTT"):
        packets.PacketReader().feed(b"\x30" + b"\xff" * 5)


@quick
@given(st.ip_addresses(v=4))
def test_a_name_servers_address_is_found_behind_an_alias(address):
    query = b"id\x01\x00\x00\x01" + bytes(6) + b"\x01a\x04test\x00\x00\x01\x00\x01"
    assert first_address(answer(query, str(address))) == str(address)
