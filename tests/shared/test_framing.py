import json
import zlib

from hypothesis import given, settings
from hypothesis import strategies as st

from wickwatch.shared.framing import Deframer, frame
from wickwatch.shared.protocol import MAX_MESSAGE_BYTES, rig_id, topic

topics = st.text(min_size=1, max_size=20).map(lambda name: topic(rig_id(name), "sample").encode())
payloads = st.dictionaries(st.text(max_size=8), st.text(max_size=30), max_size=3).map(
    lambda body: json.dumps(body, ensure_ascii=False).encode()
)
messages = st.tuples(topics, payloads)
quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)


def test_a_frame_is_as_the_protocol_describes():
    assert frame(b"a/b", b'{"x": 1}') == b'\n@ a/b {"x": 1} %08x\n' % zlib.crc32(b'a/b {"x": 1}')


@quick
@given(st.lists(st.tuples(st.binary(max_size=40), messages), max_size=5), st.integers(1, 200))
def test_frames_are_found_among_any_noise_however_the_stream_is_cut(parts, size):
    stream = b"".join(noise + frame(*message) for noise, message in parts)
    deframer = Deframer()
    found = [found for at in range(0, len(stream), size) for found in deframer.feed(stream[at : at + size])]
    assert found == [message for _, message in parts]


@quick
@given(messages, messages, st.integers(0, 10_000), st.integers(0, 3), st.binary(max_size=3))
def test_damage_never_changes_a_message_and_never_costs_the_next(first, second, at, dropped, added):
    damaged = bytearray(frame(*first))
    at %= len(damaged)
    damaged[at : at + dropped] = added
    assert Deframer().feed(bytes(damaged) + frame(*second)) in ([second], [first, second])


@quick
@given(messages)
def test_no_frame_holds_a_key_that_the_repl_would_obey(message):
    assert min(frame(*message).strip(b"\n")) >= ord(" ")


def test_a_terminal_that_adds_carriage_returns_does_no_harm():
    assert Deframer().feed(frame(b"t", b"{}").replace(b"\n", b"\r\n")) == [(b"t", b"{}")]


def test_the_longest_message_passes_and_an_endless_line_is_not_kept():
    deframer = Deframer()
    for _ in range(100):
        assert deframer.feed(b"@ " * 500) == []
    assert (
        sum(len(kept) for kept in vars(deframer).values() if isinstance(kept, bytes)) < 2 * MAX_MESSAGE_BYTES
    )
    longest = (topic(rig_id("𝄞" * 64), "sample").encode(), b"x" * MAX_MESSAGE_BYTES)
    stream = frame(*longest)
    assert deframer.feed(stream[:-1]) + deframer.feed(stream[-1:]) == [longest]
