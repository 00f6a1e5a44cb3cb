"""Samples, points and events in InfluxDB's line protocol."""

from collections.abc import Iterator, Mapping, Sequence
from math import isfinite, isnan
from typing import Any

from wickwatch.host.measurements.channels import Channel
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.rig import Rig
from wickwatch.host.store.records import STATE_NAMES
from wickwatch.host.store.samples import Packed, exact_columns
from wickwatch.host.store.series import sensor_names

NS_PER_MS = 1_000_000
IDLE_RUN = "idle"
"""The `run` tag between runs."""

_CONTROLS = dict.fromkeys([*range(32), 127], " ")
# Servers disagree on a backslash in a name, and no escape suits them all, so its wide form stands in.
_IN_NAME = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ ", "\\": "＼"} | dict.fromkeys(_CONTROLS, r"\ "))
_IN_TEXT = str.maketrans({'"': r"\"", "\\": r"\\"} | _CONTROLS)
_TAKEN = ("time", "rig", "run")
"""No field may have the name of the time or of a tag."""

Tags = Mapping[str, str]


def sample_lines(
    chunk: Packed, channels: Sequence[Channel], rig: Rig | None, tags: Tags, zero_ms: int
) -> Iterator[str]:
    """One line for each sample's channels, and one for each of its temperatures."""
    columns = exact_columns(chunk["values"], channels)
    times = [(zero_ms + ms) * NS_PER_MS for ms in chunk["ms"].tolist()]
    series, names = _series("sample", tags), [_gauge_name(channel.name) for channel in channels]
    rows = zip(times, STATE_NAMES[chunk["state"]], columns[: len(names)].T.tolist(), strict=True)
    for time_ns, state, values in rows:
        fields = [f"{name}={value}" for name, value in zip(names, values, strict=True) if not isnan(value)]
        yield f'{series} {",".join([*fields, "state="])}"{state}" {time_ns}'
    temps = columns[len(names) :]
    roles = {sensor.name: sensor.role for sensor in rig.sensors} if rig else {}
    for sensor, column in zip(sensor_names(rig, len(temps)), temps.tolist(), strict=True):
        series = _series("temperature", {**tags, "sensor": sensor, "role": roles.get(sensor, "")})
        for time_ns, value in zip(times, column, strict=True):
            if not isnan(value):
                yield f"{series} temp_c={value} {time_ns}"


def event_line(event: Fields, rig: Rig | None, tags: Tags, zero_ms: int) -> str:
    known = rig is not None and event.get("sensor") in range(len(rig.sensors))
    sensor = rig.sensors[event["sensor"]].name if rig and known else ""
    # Points with the same tags and time would merge, so `seq` sets the nanoseconds.
    time_ns = (zero_ms + event["ms"]) * NS_PER_MS + event["seq"] % NS_PER_MS
    fields = {name: value for name, value in event.items() if name not in ("ms", "temps_c")}
    return _line("event", {**tags, "event": event["event"], "sensor": sensor}, fields, time_ns)


def point_line(point: Fields, rig: Rig, tags: Tags, time_ms: int) -> str:
    gauges = {gauge.name: _gauge_name(gauge.name) for gauge in rig.gauges}
    fields = {gauges.get(name, name): value for name, value in point.items()}
    return _line("point", tags, fields, time_ms * NS_PER_MS)


def _gauge_name(name: str) -> str:
    """A gauge's own name never has a dot, so this cannot be another's."""
    return f"gauge.{name}" if name in _TAKEN else name


def _line(measurement: str, tags: Tags, row: Fields, time_ns: int) -> str:
    fields = [
        f"{name.translate(_IN_NAME)}={text}"
        for name, value in row.items()
        if name[:1].isalpha() and name not in tags and name not in _TAKEN and (text := _field(value))
    ]
    return f"{_series(measurement, tags)} {','.join(fields)} {time_ns}"


def _series(measurement: str, tags: Tags) -> str:
    pairs = [f",{name}={value.translate(_IN_NAME)}" for name, value in sorted(tags.items()) if value]
    return f"wickwatch_{measurement}{''.join(pairs)}"


def _field(value: Any) -> str | None:
    """Every number is a float, since a server refuses a field whose type changes."""
    match value:
        case bool():
            return "true" if value else "false"
        case int() if abs(value) < 2**63:
            return repr(float(value))
        case float() if isfinite(value):
            return repr(float(value))
        case str():
            return f'"{value.translate(_IN_TEXT)}"'
        case list() if all(isinstance(item, str) for item in value):
            return _field(",".join(value))
    return None
