import json
from contextlib import closing, suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.synthetic_board import synthetic_rig
from wickwatch.host.mirror import sync
from wickwatch.host.service.messages import Malformed, acknowledgements, parse
from wickwatch.host.store import open_store
from wickwatch.host.store.records import Record
from wickwatch.host.store.writer import Batch, Writer
from wickwatch.shared.protocol import ACK, EVENT, MAX_MESSAGE_BYTES, SAMPLE
from wickwatch.shared.signing import Signer

NUMBERED = {"boot": 7, "seq": 412, "ms": 412_200, "run": "r", "power_w": 19.994}
SOUND = {
    SAMPLE: NUMBERED | {"state": "settle", "temps_c": [31.25, None], "status": {"reply": None}},
    EVENT: NUMBERED | {"event": "gap", "sensor": 1, "flags": ["a"], "mode": "hold"},
}
RIG = synthetic_rig()
KINDS = st.sampled_from([SAMPLE, EVENT])
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=6)
VALUES = SCALARS | st.lists(SCALARS, max_size=3) | st.dictionaries(st.text(max_size=3), SCALARS, max_size=2)
FIELDS = st.sampled_from(sorted({*SOUND[SAMPLE], *SOUND[EVENT], "time_s", "set_w", "new", ""}))
QUICK = settings(max_examples=150, deadline=None, derandomize=True, database=None)


def encode(kind, **changes):
    return json.dumps(SOUND[kind] | changes).encode()


@pytest.mark.parametrize(
    ("kind", "payload", "why"),
    [
        (SAMPLE, b"", "truncated"),
        (SAMPLE, b"[]", "Expected `object`"),
        (SAMPLE, encode(SAMPLE, seq=-1), "seq"),
        (SAMPLE, encode(SAMPLE, seq=2**32), "seq"),
        (SAMPLE, encode(SAMPLE, boot=True), "boot"),
        (SAMPLE, encode(SAMPLE, run="../up"), "run"),
        (SAMPLE, encode(SAMPLE, run="r\n"), "run"),
        (SAMPLE, encode(SAMPLE, temps_c=[1e39]), "too large"),
        (SAMPLE, encode(SAMPLE, temps_c=[float("nan")]), "malformed"),
        (SAMPLE, encode(SAMPLE, temps_c=[20] * 65), "length <= 64"),
        (SAMPLE, encode(SAMPLE, new="x" * MAX_MESSAGE_BYTES), "the limit is 4,096"),
        (EVENT, encode(EVENT, event=""), "event"),
        (EVENT, encode(EVENT, new="é").replace(rb"\u00e9", b"\xe9"), "(?i)utf-8"),
        (EVENT, encode(EVENT)[:-1] + b',"new":' + b"[" * 1900 + b"]" * 1900 + b"}", "nested"),
        (EVENT, encode(EVENT)[:-1] + b',"new":1e999}', "range"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_malformed_message_is_refused_with_its_reason(kind, payload, why):
    with pytest.raises(Malformed, match=why):
        parse(kind, payload)


def test_unknown_fields_and_events_are_accepted():
    assert parse(SAMPLE, encode(SAMPLE, new={"a": 1})) == parse(SAMPLE, encode(SAMPLE))
    assert parse(EVENT, encode(EVENT, event="new"))[0].event == "new"


@QUICK
@given(KINDS, st.integers(0, 130), st.integers(0, 8), st.binary(max_size=8))
def test_damaged_bytes_are_a_record_or_malformed(kind, start, length, noise):
    sound = encode(kind)
    with suppress(Malformed):
        record, _ = parse(kind, sound[:start] + noise + sound[start + length :])
        assert 0 <= record.seq < 2**32


class Collector:
    name = "collector"

    def __init__(self):
        self.lines = []

    def write(self, lines):
        self.lines += lines


@QUICK
@given(kind=KINDS, changes=st.dictionaries(FIELDS, VALUES, max_size=2))
def test_whatever_is_accepted_can_be_stored_read_and_mirrored(tmp_path_factory, kind, changes):
    try:
        record, _ = parse(kind, json.dumps(SOUND[kind] | changes).encode())
    except Malformed:
        return
    data, server = tmp_path_factory.mktemp("any"), Collector()
    with closing(Writer(data)) as writer:
        writer.db.execute("PRAGMA synchronous = OFF")
        writer.commit([Batch(RIG, [record])])
        with open_store(data) as store:
            found = store.history(RIG)
            assert len(found.time_s) + len(found.events) == 1
            assert len(store.events_after(0)) == len(found.events)
        sync(data, server)
    assert server.lines and not any("\n" in line for line in server.lines)


@QUICK
@given(st.lists(st.tuples(KINDS, st.integers(0, 2), st.integers(0, 30)), max_size=60))
def test_acknowledgements_cover_exactly_what_was_committed(names):
    bodies = acknowledgements(Record(*name, 0, None, b"") for name in names)
    ranges = [each for body in bodies for each in body["committed"]]
    covered = [(kind, boot, seq) for kind, boot, first, last in ranges for seq in range(first, last + 1)]
    assert covered == sorted(set(names))


def test_the_most_scattered_acknowledgements_fit_in_a_message():
    records = [Record(SAMPLE, 2**32 - 1, 2**32 - 1 - 2 * n, 0, None, b"") for n in range(1000)]
    assert max(len(Signer(b"k").sign(ACK, body)) for body in acknowledgements(records)) <= MAX_MESSAGE_BYTES
