"""A sample as a row of integers: in RAM, packed for flash, and as JSON for the wire.

A packed batch is a header (format, boot, columns, length of the run id), the run id, a line of JSON with the
name and the counts in one unit of each gauge, and then the rows. A row is each value's difference from the
row before as a zigzag varint, which is about one byte a reading. Its first byte has a bit for each of the
columns that seldom change, and those that have not changed are left out.

Earlier releases wrote format 2, which lacks that byte, and format 1, which lacks the gauges' line too.
"""

import json
import struct
from array import array

from wickwatch.shared.protocol import CHANNELS, COUNTS_PER_KELVIN, STATES
from wickwatch.shared.wording import Wording

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

# Columns. Time is split in two, so that no value outgrows MicroPython's small integers.
SEQ, _SECONDS, _MILLIS, _STATE = 0, 1, 2, 3
_FIRST_CHANNEL = 4
_FIRST_GAUGE = _FIRST_CHANNEL + len(CHANNELS)
_FIRST_STILL, _LAST_STILL = (
    _MILLIS,
    _MILLIS + 7,
)  # The time's, the state, the heater's channels and the angle.
_MISSING = -(1 << 27)

_WITH_GAUGES, _WITH_STILLS = 2, 3  # Formats.
_HEADER = "<BIBB"
_HEADER_BYTES = 7
_JSON = (
    '{"boot":%d,"seq":%d,"ms":%d,"run":%s,"state":"%s",'
    + "".join(f'"{name}":%s,' for name, _, _ in CHANNELS)
    + '"temps_c":'
)


def make_row(
    seq: int, ms: int, state: str, channels: dict, temps_c: list[float | None], gauges: list
) -> array:
    row = [seq, ms // 1000, ms % 1000, STATES.index(state)]
    for listed in (CHANNELS, gauges):
        for channel in listed:
            value = channels.get(channel[0])
            counts = _MISSING if value is None else round(value * channel[-1])
            row.append(counts if abs(counts) < -_MISSING else _MISSING)
    row += [_MISSING if temp_c is None else round(temp_c * COUNTS_PER_KELVIN) for temp_c in temps_c]
    return array("i", row)


def row_ms(row: array) -> int:
    return row[_SECONDS] * 1000 + row[_MILLIS]


def to_json(boot: int, run_id: str | None, gauges: list, row: array, status: dict | None = None) -> bytes:
    """This is the heap's fullest moment in a tick. So each piece's numbers are let go before the next's."""
    values = [boot, row[SEQ], row_ms(row), json.dumps(run_id), STATES[row[_STATE]]]
    for index, (_, _, scale) in enumerate(CHANNELS):
        counts = row[_FIRST_CHANNEL + index]
        values.append("null" if counts == _MISSING else counts / scale)
    pieces = [_JSON % tuple(values)]
    temps = row[_FIRST_GAUGE + len(gauges) :]
    values = [None if counts == _MISSING else counts / COUNTS_PER_KELVIN for counts in temps]
    pieces.append(compact(values))
    values.clear()
    gauged = {}
    for index, (name, scale) in enumerate(gauges):
        counts = row[_FIRST_GAUGE + index]
        gauged[name] = None if counts == _MISSING else counts / scale
    if gauged:
        pieces += ',"gauges":', compact(gauged)
    if status:
        pieces += ',"status":', compact(status)
    pieces.append("}")
    return "".join(pieces).encode()


def compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def pack(boot: int, run_id: str | None, gauges: list, rows: list[array]) -> bytearray:
    run = (run_id or "").encode()
    batch = bytearray(struct.pack(_HEADER, _WITH_STILLS, boot, len(rows[0]), len(run)) + run)
    batch.extend((compact(gauges) + "\n").encode())
    previous = array("i", bytes(4 * len(rows[0])))
    for row in rows:
        extend(batch, previous, row)
        previous = row
    return batch


def extend(batch: bytearray, last_row: array, row: array) -> None:
    stills_at = len(batch)
    batch.append(0)
    for column in range(len(row)):  # `enumerate` would allocate a tuple for each
        change = row[column] - last_row[column]
        if not change and _FIRST_STILL <= column <= _LAST_STILL:
            batch[stills_at] |= 1 << (column - _FIRST_STILL)
            continue
        code = change << 1 if change >= 0 else (-change << 1) - 1
        while code > 0x7F:
            batch.append(code & 0x7F | 0x80)
            code >>= 7
        batch.append(code)


def unpack(batch: bytes) -> "tuple[int, str | None, list, Iterator[array]]":
    """The boot id, run id, gauges and rows. The rows come one at a time, since all would fill the heap."""
    version, boot, columns, run_bytes = struct.unpack_from(_HEADER, batch)
    if version > _WITH_STILLS:
        raise ValueError(str(Wording("the spool is from a later release; flash that release's firmware")))
    start = _HEADER_BYTES + run_bytes
    run_id, gauges = batch[_HEADER_BYTES:start].decode() or None, []
    if version >= _WITH_GAUGES:
        end = batch.index(b"\n", start) + 1
        gauges, start = json.loads(batch[start:end]), end
    return boot, run_id, gauges, _rows(memoryview(batch)[start:], columns, version >= _WITH_STILLS)


def _rows(data: memoryview, columns: int, has_stills: bool) -> "Iterator[array]":
    row, at = array("i", bytes(4 * columns)), 0
    while at < len(data):
        stills = data[at] << _FIRST_STILL if has_stills else 0
        at += has_stills
        for column in range(columns):
            if stills >> column & 1:
                continue
            code = shift = 0
            while data[at] > 0x7F:
                code, shift, at = code | (data[at] & 0x7F) << shift, shift + 7, at + 1
            code, at = code | data[at] << shift, at + 1
            row[column] += -((code + 1) >> 1) if code & 1 else code >> 1
        yield array("i", row)
