"""Turns dates and times of day, however they are spelt, into seconds."""

import contextlib
import datetime
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import BEFORE_CLOCK, CLOCK, ELAPSED_DAYS, RESPELLINGS
from wickwatch.host.logs.numbers import to_numpy
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import note, quote

DATE_ORDERS = ("dmy", "mdy", "ymd")
DAY_S = 86_400.0
HOUR_S = 3_600.0
SAMPLED_STAMPS = 1000

_FIRST_DAY = datetime.date(1970, 1, 1).toordinal()
_MONTHS = "jan feb m[aä]r apr ma[yi] jun jul aug sep o[ck]t nov de[cz]".split()  # noqa: SIM905
_DATED_24_HOURS = r"^\d+[-/.]\w+[-/.]\d+ \d\d:\d\d:\d\d(?:\.\d+)?$"
_STAMP = rf"(?i)^(?:(?P<date>.*?\d[.日]?){BEFORE_CLOCK})?{CLOCK}$"


def stamp_seconds(texts: pa.Array, date_order: str | None, in_minutes: bool = False) -> Floats:
    """Seconds since 1970, and NaN where there is no stamp. Times without dates count from the first midnight.

    `in_minutes` says that 12:34 is minutes and seconds.
    """
    for zone in (None, "UTC"):
        with contextlib.suppress(pa.ArrowInvalid):
            texts[:1].cast(pa.timestamp("us", zone))  # Arrow would go through every row before it failed.
            microseconds = texts.cast(pa.timestamp("us", zone)).cast(pa.int64())
            return to_numpy(microseconds.cast(pa.float64(), safe=False)) / 1e6
    texts = pc.utf8_trim_whitespace(texts)
    if (seconds := _dated_24_hours(texts, date_order)) is not None:
        return seconds
    sample = pa.concat_arrays([texts[:SAMPLED_STAMPS], texts[-SAMPLED_STAMPS:]])
    for pattern, usual in RESPELLINGS:
        if _has(sample, pattern) or _has(sample, r"[^ -~]"):
            texts = pc.replace_substring_regex(texts, pattern, usual)
    days: Floats | float = 0.0
    if _has(texts[-1:], ELAPSED_DAYS):
        counts = pc.struct_field(pc.extract_regex(texts, ELAPSED_DAYS), "days")
        days, texts = np.nan_to_num(to_numpy(counts)), pc.replace_substring_regex(texts, ELAPSED_DAYS, r"\2")
    parts = pc.extract_regex(texts, _STAMP)
    seconds, cycle_s = _clock_seconds(parts, in_minutes)
    seconds += days * DAY_S
    dates = parts.field("date")
    if _has(dates, "."):
        # A spreadsheet writes midnight as the date alone.
        dates = pc.if_else(parts.is_valid(), dates, texts)
        seconds = np.nan_to_num(seconds) + _date_days(dates, date_order) * DAY_S
    else:
        known = np.isfinite(seconds)
        wraps = np.diff(seconds[known], prepend=np.nan) < -cycle_s * 0.75
        seconds[known] += np.cumsum(wraps) * cycle_s
    return seconds


def _dated_24_hours(texts: pa.Array, date_order: str | None) -> Floats | None:
    """The commonest spelling, without the slow, full pattern. None unless every stamp has it."""
    if not pc.all(pc.match_substring_regex(texts, _DATED_24_HOURS)).as_py():
        return None
    halves = pc.split_pattern(texts, " ")
    dates, clocks = (pc.list_slice(halves, part, part + 1).flatten() for part in (0, 1))
    try:
        moments = pc.utf8_replace_slice(clocks, 0, 0, "1970-01-01 ").cast(pa.timestamp("us"))
    except pa.ArrowInvalid:
        return None
    return to_numpy(moments.cast(pa.int64())) / 1e6 + _date_days(dates, date_order) * DAY_S


def _has(texts: pa.Array, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())


def _clock_seconds(parts: pa.StructArray, in_minutes: bool) -> tuple[Floats, float]:
    """Seconds into the day, and the span after which the clock starts again."""

    def field(name: str, pattern: str = "", replacement: str = "") -> Floats:
        encoded = pc.dictionary_encode(pc.struct_field(parts, name))
        texts = encoded.dictionary.to_pylist()
        numbers = [float(re.sub(pattern, replacement, text, count=1) or "nan") for text in texts]
        rows = np.nan_to_num(to_numpy(encoded.indices), nan=len(numbers)).astype(int)
        return np.array([*numbers, np.nan])[rows]

    hours, minutes, seconds = field("hours"), field("minutes"), field("seconds")
    fraction = field("fraction", "^(?=.)", "0.")
    if pc.any(pc.match_substring(parts.field("mark"), ":")).as_py():
        fraction = field("fraction") / 1000
    if not np.isfinite(seconds).any():
        if in_minutes or np.isfinite(fraction).any():  # Excel shows a time with fractions as mm:ss.0.
            return hours * 60 + minutes + np.nan_to_num(fraction), HOUR_S
        if not _has(parts.field("date"), "."):
            note("The times were read as hours:minutes. If they are minutes:seconds, give --period.")
    half = to_numpy(pc.match_substring(parts.field("half"), "p", ignore_case=True))
    on_12_hours = to_numpy(pc.utf8_length(parts.field("half"))) > 0
    hours = np.where(on_12_hours, hours % 12 + 12 * half, hours)
    zone = np.nan_to_num(field("zone", r"^(.\d\d?):?(\d\d)?$", r"\1.\2"))
    zone_s = np.trunc(zone) * HOUR_S + np.round((zone - np.trunc(zone)) * 100) * 60
    return hours * HOUR_S + minutes * 60 + np.nan_to_num(seconds) + np.nan_to_num(fraction) - zone_s, DAY_S


def _date_days(dates: pa.Array, date_order: str | None) -> Floats:
    """The order of day and month is that in which all dates exist and follow one another."""
    encoded = pc.dictionary_encode(dates)
    texts = encoded.dictionary.to_pylist()
    readings = [np.array([_ordinal(text, order) for text in texts]) for order in DATE_ORDERS]
    most = max(np.isfinite(days).sum() for days in readings)
    if date_order:
        readings = [readings[DATE_ORDERS.index(date_order)]]
    readings = [days for days in readings if np.isfinite(days).sum() == most > 0]
    if not readings:
        raise InputError(
            f"Cannot read dates such as {quote(max(texts))}. Check --date-order, or give --period."
        )
    steps = [np.diff(days[np.isfinite(days)]) for days in readings]
    if any(not np.array_equal(step, steps[0]) for step in steps):
        readings = [days for days, step in zip(readings, steps, strict=True) if np.all(np.abs(step) <= 1)]
    if not readings:
        raise InputError(
            f"In dates such as {quote(max(texts))} the day or the month could come first. "
            "Give --date-order dmy or --date-order mdy."
        )
    return (readings[0] - _FIRST_DAY)[to_numpy(encoded.indices).astype(int)]


def _ordinal(text: str, order: str) -> float:
    numbers = re.findall(r"\d+", text)
    named = [month for month, name in enumerate(_MONTHS, start=1) if re.search(name, text, re.IGNORECASE)]
    if numbers and len(numbers[0]) == 4:
        order = "ymd"
    elif order == "ymd" and (named or (numbers and len(numbers[-1]) == 4)):
        return np.nan
    if named:
        order = order.replace("m", "")
    # C's ctime puts the year after the time. A leap year stands in, so that every date exists.
    parts = {"y": 2000, "m": named[0] if named else 0} | dict(zip(order, map(int, numbers), strict=False))
    try:
        return datetime.date(parts["y"] + 2000 * (parts["y"] < 100), parts["m"], parts["d"]).toordinal()
    except (KeyError, ValueError, OverflowError):
        return np.nan
