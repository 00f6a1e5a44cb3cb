"""A sample as a row of integers: in RAM, packed for flash, and as JSON for the wire.

A packed batch is a header (format, boot, columns, length of the run id), the run id, and then each
value's difference from the row before as a zigzag varint. That is about one byte a reading.
"""

import json
import struct
from array import array

from shared.protocol import CHANNELS, COUNTS_PER_KELVIN, FLASH_FORMAT, STATES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

# Columns. Time is split in two, so that no value outgrows MicroPython's small integers.
SEQ, _SECONDS, _MILLIS, _STATE = 0, 1, 2, 3
_FIRST_CHANNEL = 4
_FIRST_TEMP = _FIRST_CHANNEL + len(CHANNELS)
_MISSING = -(1 << 27)

_HEADER = "<BIBB"
_HEADER_BYTES = struct.calcsize(_HEADER)
_JSON = (
    '{"boot":%d,"seq":%d,"ms":%d,"run":%s,"state":"%s",'
    + "".join(f'"{name}":%s,' for name, _ in CHANNELS)
    + '"temps_c":%s%s}'
)


def make_row(seq: int, ms: int, state: str, channels: tuple, temps_c: list[float | None]) -> array:
    row = [seq, ms // 1000, ms % 1000, STATES.index(state)]
    for index, value in enumerate(channels):
        counts = _MISSING if value is None else round(value * CHANNELS[index][1])
        row.append(counts if abs(counts) < -_MISSING else _MISSING)
    for temp_c in temps_c:
        row.append(_MISSING if temp_c is None else round(temp_c * COUNTS_PER_KELVIN))
    return array("i", row)


def row_ms(row: array) -> int:
    return row[_SECONDS] * 1000 + row[_MILLIS]


def to_json(boot: int, run_id: str | None, row: array, status: dict | None = None) -> bytes:
    fields = [boot, row[SEQ], row_ms(row), json.dumps(run_id), STATES[row[_STATE]]]
    for index, (_, scale) in enumerate(CHANNELS):
        counts = row[_FIRST_CHANNEL + index]
        fields.append("null" if counts == _MISSING else counts / scale)
    fields.append(
        compact([None if counts == _MISSING else counts / COUNTS_PER_KELVIN for counts in row[_FIRST_TEMP:]])
    )
    fields.append(',"status":' + compact(status) if status else "")
    return (_JSON % tuple(fields)).encode()


def compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def pack(boot: int, run_id: str | None, rows: list[array]) -> bytearray:
    run = (run_id or "").encode()
    batch = bytearray(struct.pack(_HEADER, FLASH_FORMAT, boot, len(rows[0]), len(run)) + run)
    previous = array("i", bytes(4 * len(rows[0])))
    for row in rows:
        extend(batch, previous, row)
        previous = row
    return batch


def extend(batch: bytearray, last_row: array, row: array) -> None:
    for column, value in enumerate(row):
        change = value - last_row[column]
        code = change << 1 if change >= 0 else (-change << 1) - 1
        while code > 0x7F:
            batch.append(code & 0x7F | 0x80)
            code >>= 7
        batch.append(code)


def unpack(batch: bytes) -> "tuple[int, str | None, Iterator[array]]":
    """The boot id, run id and rows of a batch. The rows come one at a time, since all would fill the heap."""
    version, boot, columns, run_bytes = struct.unpack_from(_HEADER, batch)
    if version != FLASH_FORMAT:
        raise ValueError("the spool is from a later release; flash that release's firmware")
    start = _HEADER_BYTES + run_bytes
    return boot, batch[_HEADER_BYTES:start].decode() or None, _rows(memoryview(batch)[start:], columns)


def _rows(codes: memoryview, columns: int) -> "Iterator[array]":
    row = array("i", bytes(4 * columns))
    column = code = shift = 0
    for byte in codes:
        code |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            row[column] += -((code + 1) >> 1) if code & 1 else code >> 1
            column, code, shift = column + 1, 0, 0
            if column == columns:
                yield array("i", row)
                column = 0


def rounded(value: float | None) -> float | None:
    """Fit for JSON. MicroPython would write nan and inf, and neither passes this comparison."""
    return round(value, 4) if value is not None and abs(value) < 1e9 else None
