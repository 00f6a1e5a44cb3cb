import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wickwatch.firmware.outbox import rows
from wickwatch.shared.protocol import (
    CHANNELS,
    COUNTS_PER_KELVIN,
    MAX_GAUGES,
    MAX_MESSAGE_BYTES,
    MAX_SENSORS,
    STATES,
    rounded,
)

quick = settings(derandomize=True, deadline=None, max_examples=60)
TEMPS = st.none() | st.integers(-270 * 128, 2048 * 128).map(lambda counts: counts / COUNTS_PER_KELVIN)
GAUGES = [["pressure_pa", 10.0], ["level", 1000.0]]
RUNS = st.none() | st.from_regex(r"[\w-]{1,48}", fullmatch=True).filter(str.isascii)


def samples(sensors):
    return st.tuples(
        st.integers(0, 2**29),
        st.integers(0, 2**38),
        st.sampled_from(STATES),
        st.fixed_dictionaries({row[0]: st.none() | st.floats(-1000, 1000) for row in [*CHANNELS, *GAUGES]}),
        st.lists(TEMPS, min_size=sensors, max_size=sensors),
    )


@quick
@given(
    st.integers(0, 2**30), RUNS, st.lists(samples(3), min_size=1, max_size=5), st.sampled_from([[], GAUGES])
)
def test_a_sample_comes_out_of_flash_as_the_message_that_it_would_have_been_live(boot, run, batch, gauges):
    made = [rows.make_row(*sample, gauges) for sample in batch]
    found_boot, found_run, found_gauges, found = rows.unpack(bytes(rows.pack(boot, run, gauges, made)))
    assert [rows.to_json(found_boot, found_run, found_gauges, row) for row in found] == [
        rows.to_json(boot, run, gauges, row) for row in made
    ]


@quick
@given(samples(4))
def test_a_message_keeps_temperatures_exactly_and_channels_to_their_step(sample):
    seq, ms, state, channels, temps_c = sample
    message = json.loads(rows.to_json(7, None, GAUGES, rows.make_row(*sample, GAUGES)))
    assert [message[key] for key in ("seq", "ms", "state", "temps_c")] == [seq, ms, state, temps_c]
    message |= message["gauges"]
    for name, *_, counts in [*CHANNELS, *GAUGES]:
        value = channels[name]
        assert message[name] == (None if value is None else pytest.approx(value, abs=0.501 / counts))


def test_the_largest_sample_fits_a_message():
    gauges = [[str(number) * 32, 1000.0] for number in range(MAX_GAUGES)]
    channels = {channel[0]: -999.12345 for channel in [*CHANNELS, *gauges]}
    row = rows.make_row(2**29, 2**38, "interrupted", channels, [-199.9921875] * MAX_SENSORS, gauges)
    assert len(rows.to_json(2**30, "r" * 48, gauges, row)) < MAX_MESSAGE_BYTES / 2


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf, None])
def test_what_json_cannot_carry_becomes_null(value):
    assert rounded(value) is None


@pytest.mark.parametrize(("version", "line"), [(1, b""), (2, b'[["level",10]]\n')])
def test_a_batch_that_an_earlier_release_wrote_is_read(version, line):
    batch = bytes([version, 7, 0, 0, 0, 4, 1]) + b"r" + line + bytes([2, 0x90, 3, 0, 4, 2, 2, 1, 0])
    boot, run, gauges, found = rows.unpack(batch)
    assert (boot, run, gauges) == (7, "r", [["level", 10]] if line else [])
    assert [list(row) for row in found] == [[1, 200, 0, 2], [2, 201, -1, 2]]


def test_the_state_and_the_heaters_channels_take_no_room_while_they_do_not_change():
    row = rows.make_row(0, 0, "hold", {"set_w": 5.0}, [20.0], [])
    assert len(rows.pack(1, None, [], [row, row])) - len(rows.pack(1, None, [], [row])) == len(row) - 7


def test_a_batch_from_a_later_release_is_refused():
    batch = rows.pack(1, None, GAUGES, [rows.make_row(0, 0, "idle", {}, [], GAUGES)])
    batch[0] += 1
    with pytest.raises(ValueError, match="later release"):
        rows.unpack(bytes(batch))
