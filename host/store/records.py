"""A board's record as it goes into the store, and the bytes of a sample."""

import struct
from collections.abc import Sequence
from math import nan
from typing import Any

import msgspec
import numpy as np

from wickwatch.shared.protocol import CHANNELS, MAX_GAUGES, MAX_SENSORS, STATES

_STATE_CODES = {state: code for code, state in enumerate(STATES)}
_UNKNOWN_STATE = 255
STATE_NAMES = np.array([*STATES, *["unknown"] * (256 - len(STATES))], dtype=object)

_PACKERS = [
    struct.Struct(f"<IqB{values}f").pack for values in range(len(CHANNELS) + MAX_GAUGES + MAX_SENSORS + 1)
]


class Record(msgspec.Struct, gc=False):
    kind: str
    boot: int
    seq: int
    ms: int
    run: str | None
    body: bytes
    """A packed sample, or an event's JSON."""
    event: str = ""
    gauges: tuple[str, ...] = ()
    """The names of a sample's values that follow the standard channels."""


def pack_sample(seq: int, ms: int, state: str, values: Sequence[float | None]) -> bytes:
    """`values` are the protocol's channels, then the gauges, then the temperatures.

    A 32-bit float holds every step of 1/128 K exactly, and NaN stands for a missing reading.
    """
    pack, code = _PACKERS[len(values)], _STATE_CODES.get(state, _UNKNOWN_STATE)
    return pack(seq, ms, code, *[nan if value is None else value for value in values])


def sample_layout(values: int) -> np.dtype[Any]:
    return np.dtype([("seq", "<u4"), ("ms", "<i8"), ("state", "u1"), ("values", "<f4", (values,))])


def values_in(body_bytes: int) -> int:
    return (body_bytes - _BARE_SAMPLE_BYTES) // 4


_BARE_SAMPLE_BYTES = sample_layout(0).itemsize
