"""Checks a board's messages against the protocol, and builds acknowledgements."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from wickwatch.host.store.clock import steady_s
from wickwatch.host.store.records import Record, pack_sample
from wickwatch.host.store.schema import SEQ_BITS
from wickwatch.shared.protocol import (
    CHANNELS,
    EVENT,
    MAX_GAUGES,
    MAX_MESSAGE_BYTES,
    MAX_RUN_ID_CHARS,
    MAX_SENSORS,
    SAMPLE,
)

ONLINE_S = 4.0
"""For each second between samples."""
MAX_NESTING = 8
RANGES_PER_ACK = 64
"""Keeps an acknowledgement within the protocol's size, whatever its numbers."""

Count = Annotated[int, Meta(ge=0, lt=2**SEQ_BITS)]
Milliseconds = Annotated[int, Meta(ge=0, lt=2**42)]
RunId = Annotated[str, Meta(pattern=rf"\A[A-Za-z0-9_-]{{1,{MAX_RUN_ID_CHARS}}}\Z")]
GaugeName = Annotated[str, Meta(pattern=r"\A[A-Za-z][A-Za-z0-9_]{0,31}\Z")]
BoardId = Annotated[str, Meta(pattern=r"\A[0-9a-f]{0,64}\Z")]
Reading = float | None


class Malformed(ValueError):
    """A message that cannot be stored. The text says why."""


class Reply(Struct, gc=False):
    id: Count
    ok: bool
    why: str | None = None


class Status(Struct, gc=False):
    board: BoardId | None = None
    config: str | None = None
    reply: Reply | None = None
    trip: str | None = None
    target_deg: Reading = None
    progress: Reading = None
    remaining_k: Reading = None
    scan_s: Annotated[float, Meta(ge=1, le=10)] = 1.0
    fault: Annotated[str, Meta(max_length=500)] | None = None


class _Numbered(Struct, kw_only=True, gc=False):
    boot: Count
    seq: Count
    ms: Milliseconds
    run: RunId | None = None
    set_w: Reading = None
    power_w: Reading = None
    angle_deg: Reading = None


class _Sample(_Numbered, kw_only=True):
    state: str
    temps_c: Annotated[list[Reading], Meta(max_length=MAX_SENSORS)]
    volts: Reading = None
    amps: Reading = None
    duty: Reading = None
    flow_l_min: Reading = None
    cooler_duty: Reading = None
    gauges: Annotated[dict[GaugeName, Reading], Meta(max_length=MAX_GAUGES)] = msgspec.field(
        default_factory=dict
    )
    status: Status | None = None


class _Event(_Numbered, kw_only=True):
    """The fields that the host computes with. Any others are stored as they come."""

    event: Annotated[str, Meta(min_length=1, max_length=64)]
    sensor: int | None = None
    window_s: Reading = None
    q_max_w: Reading = None
    q_dryout_w: Reading = None
    flags: list[str] | None = None
    temps_c: list[Reading] | None = None


@dataclass
class Live:
    """A rig's newest live sample."""

    record: Record
    status: Status
    payload: bytes
    heard_s: float
    """By the steady clock."""

    @cached_property
    def sample(self) -> dict[str, Any]:
        return msgspec.json.decode(self.payload)

    @property
    def age_s(self) -> float:
        return steady_s() - self.heard_s

    @property
    def online(self) -> bool:
        return self.age_s < ONLINE_S * self.status.scan_s


_decode_sample = msgspec.json.Decoder(_Sample).decode
_decode_event = msgspec.json.Decoder(_Event).decode
_STANDARD_NAMES = [name for name, _, _ in CHANNELS]
_channels_of = attrgetter(*_STANDARD_NAMES)


def parse(kind: str, payload: bytes) -> tuple[Record, Status | None]:
    """The record in a message, and its status if it is a live sample."""
    if len(payload) > MAX_MESSAGE_BYTES:
        raise Malformed(f"{len(payload):,} bytes long; the limit is {MAX_MESSAGE_BYTES:,}")
    try:
        if kind == SAMPLE:
            sample = _decode_sample(payload)
            if sample.status:
                _check_unknown_fields(payload)
            gauges = tuple(sorted(sample.gauges.keys() - _STANDARD_NAMES))
            values = [*_channels_of(sample), *(sample.gauges[name] for name in gauges), *sample.temps_c]
            body = pack_sample(sample.seq, sample.ms, sample.state, values)
            return Record(
                SAMPLE, sample.boot, sample.seq, sample.ms, sample.run, body, "", gauges
            ), sample.status
        event = _decode_event(payload)
        _check_unknown_fields(payload)
        return Record(EVENT, event.boot, event.seq, event.ms, event.run, payload, event.event), None
    except RecursionError:
        raise Malformed(f"nested more than {MAX_NESTING} deep") from None
    except (msgspec.MsgspecError, OverflowError, UnicodeError) as error:
        raise Malformed(str(error)) from None


def acknowledgements(records: Iterable[Record]) -> Iterator[dict[str, Any]]:
    """The bodies that acknowledge these records: one, unless they are very scattered."""
    ranges: list[list[Any]] = []
    last: list[Any] = [None] * 4
    for kind, boot, seq in sorted({(record.kind, record.boot, record.seq) for record in records}):
        if last[3] == seq - 1 and last[1] == boot and last[0] == kind:
            last[3] = seq
        else:
            ranges.append(last := [kind, boot, seq, seq])
    for start in range(0, len(ranges), RANGES_PER_ACK):
        yield {"committed": ranges[start : start + RANGES_PER_ACK]}


def _check_unknown_fields(payload: bytes) -> None:
    """Events and live samples are passed on whole, so what the typed decoder skips must be sound too."""
    document = msgspec.json.decode(payload)
    if payload.count(b"[") + payload.count(b"{") > MAX_NESTING and _depth(document) > MAX_NESTING:
        raise RecursionError


def _depth(value: Any) -> int:
    if isinstance(value, dict | list):
        return 1 + max(map(_depth, value.values() if isinstance(value, dict) else value), default=0)
    return 0
