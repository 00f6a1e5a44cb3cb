"""Turns dates and times of day, however they are spelt, into seconds.

dateutil is too slow to read every row. It reads each hour once, and Arrow adds the minutes and seconds.
"""

import contextlib
import datetime
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from dateutil import parser

from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import BEFORE_CLOCK, DATE, ELAPSED_DAYS, PAST_THE_HOUR, RESPELLINGS
from wickwatch.host.logs.numbers import matches, to_numpy
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import note, quote

DATE_ORDERS = ("dmy", "mdy", "ymd")
DAY_S = 86_400.0
HOUR_S = 3_600.0
SAMPLED_STAMPS = 1000

_DATED = re.compile(rf"({DATE})(?:{BEFORE_CLOCK}(\d+:.*))?", re.IGNORECASE)
_GERMAN_MONTHS = {"mär": "mar", "mai": "may", "okt": "oct", "dez": "dec"}
_LEAP_YEAR = datetime.datetime(2000, 1, 1)
"""Stands in for a year that is not stated, so that every date exists."""


def stamp_seconds(texts: pa.Array, date_order: str | None, in_minutes: bool = False) -> Floats:
    """Seconds since 1970, and NaN where there is no stamp. Times without dates count from the first midnight.

    `in_minutes` says that 12:34 is minutes and seconds.
    """
    for zone in (None, "UTC"):
        with contextlib.suppress(pa.ArrowInvalid):
            texts[:1].cast(pa.timestamp("us", zone))  # Arrow would go through every row before it failed.
            return to_numpy(texts.cast(pa.timestamp("us", zone)).cast(pa.int64())) / 1e6
    texts = pc.utf8_trim_whitespace(texts)
    sample = pa.concat_arrays([texts[:SAMPLED_STAMPS], texts[-SAMPLED_STAMPS:]])
    for pattern, usual in RESPELLINGS:
        if pc.any(pc.match_substring_regex(sample, f"{pattern}|[^ -~]")).as_py():
            texts = pc.replace_substring_regex(texts, pattern, usual)
    hours = pc.dictionary_encode(pc.replace_substring_regex(texts, PAST_THE_HOUR, ":00", max_replacements=1))
    names, rows = hours.dictionary.to_pylist(), to_numpy(hours.indices).astype(int)
    parts = pc.extract_regex(texts, PAST_THE_HOUR)
    minutes, seconds = _numbers(parts, "minutes"), _numbers(parts, "seconds")
    is_ms = pc.any(matches(parts.field("mark"), ":")).as_py()
    fraction = _numbers(parts, "fraction", "{}e-3" if is_ms else "0.{}")
    past_s = np.nansum([60 * minutes, seconds, fraction], axis=0)
    if any(map(_DATED.fullmatch, names)):
        return _dated_hours_s(names, date_order)[rows] + past_s

    hours_s = np.array([_undated_hour_s(name) for name in names])[rows]
    clock_s, cycle_s = hours_s + past_s, DAY_S
    if np.isnan(seconds).all():
        if in_minutes or np.isfinite(fraction).any():  # Excel shows a time with fractions as mm:ss.0.
            clock_s, cycle_s = hours_s / 60 + minutes + np.nan_to_num(fraction), HOUR_S
        else:
            note("The times were read as hours:minutes. If they are minutes:seconds, give --period.")
    known = np.isfinite(clock_s)
    clock_s[known] += np.cumsum(np.diff(clock_s[known], prepend=np.nan) < -cycle_s * 0.75) * cycle_s
    return clock_s


def _numbers(parts: pa.StructArray, name: str, spelling: str = "{}") -> Floats:
    digits = pc.dictionary_encode(parts.field(name))
    numbers = np.array([float(spelling.format(d)) if d else np.nan for d in digits.dictionary.to_pylist()])
    return numbers[to_numpy(digits.indices).astype(int)]


def _undated_hour_s(text: str) -> float:
    if elapsed := re.fullmatch(rf"(?:{ELAPSED_DAYS})?(\d{{1,4}}):00", text):
        return int(elapsed[1] or 0) * DAY_S + int(elapsed[2]) * HOUR_S
    moment = _parsed(f"1970-01-01 {text}", "ymd") if re.match(r"\d+:", text) else None
    return moment.timestamp() if moment else np.nan


def _dated_hours_s(texts: list[str], date_order: str | None) -> Floats:
    """The order of day and month is that in which all dates exist and follow one another."""
    readings = [np.array([_dated_hour_s(text, order) for text in texts]) for order in DATE_ORDERS]
    most = max(np.isfinite(hours_s).sum() for hours_s in readings)
    if date_order:
        readings = [readings[DATE_ORDERS.index(date_order)]]
    readings = [hours_s for hours_s in readings if np.isfinite(hours_s).sum() == most > 0]
    example = quote(max(found[1] for found in map(_DATED.fullmatch, texts) if found))
    if not readings:
        raise InputError(f"Cannot read dates such as {example}. Check --date-order, or give --period.")
    steps = [np.diff(hours_s[np.isfinite(hours_s)] // DAY_S) for hours_s in readings]
    if any(not np.array_equal(step, steps[0]) for step in steps):
        readings = [
            hours_s for hours_s, step in zip(readings, steps, strict=True) if np.all(np.abs(step) <= 1)
        ]
    if not readings:
        raise InputError(
            f"In dates such as {example} the day or the month could come first. "
            "Give --date-order dmy or --date-order mdy."
        )
    return readings[0]


def _dated_hour_s(text: str, order: str) -> float:
    if not (found := _DATED.fullmatch(text)):
        return np.nan
    words = [_GERMAN_MONTHS.get(w[:3], w[:3]) for w in re.findall(r"[a-zä]{3,}", found[1].lower())]
    numbers = re.findall(r"\d+", found[1])
    order = "ymd" if len(numbers[0]) == 4 else "dmy" if words else order
    moment = _parsed(" ".join([*words, *numbers, found[2] or ""]), order)
    # Where a date does not exist in the order that is asked for, dateutil takes another order.
    is_as_asked = moment and (words or moment.day == int(numbers[order.index("d")]))
    return moment.timestamp() if moment and is_as_asked else np.nan


def _parsed(text: str, order: str) -> datetime.datetime | None:
    # dateutil would turn the sign of UTC+1 round, as POSIX does, and refuse 13:00 PM.
    text = re.sub(r"(?:UTC|GMT)(?=[-+])|(?<=1[3-9]:00|2\d:00)\s?PM", "", text.upper())
    first = {"dayfirst": order == "dmy", "yearfirst": order == "ymd"}
    try:
        return parser.parse(text, default=_LEAP_YEAR, tzinfos=lambda _, offset_s: offset_s or 0, **first)
    except (ValueError, OverflowError):
        return None
