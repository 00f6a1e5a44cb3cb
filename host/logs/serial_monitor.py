"""Reads numbers among words, as a serial monitor shows them: `t=5 P=20.0`, or `Heater: 20.0 W  59.9C`.

A number is named by the words before it. One that has no words of its own is known by its place among those
of its unit, and is trusted only in a line that has as many of them as usual.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wickwatch.host.logs.arrays import Series, table_of
from wickwatch.host.logs.cells import STAMP_IN_TEXT, UNIT_AFTER_NUMBER
from wickwatch.host.logs.layout import TIME_WORD
from wickwatch.host.logs.limits import MAX_LINE_BYTES, check_cells, check_line, check_text
from wickwatch.host.logs.numbers import MARKS
from wickwatch.host.logs.table import Table
from wickwatch.host.logs.time_columns import is_time_name
from wickwatch.host.logs.units import known_unit
from wickwatch.host.notes import note, quote

SNIFFED_LINES = 200
ENDING_LINES = 3
MOST_SENSORS = 200
MOST_PATTERNS = 100
LEARNING_EVERY = 17
"""Making a pattern is slow, so only some lines are tried. A prime reaches each line of a sample in turn."""
LEAST_SHARE = 0.05
LEAST_COUNT = 5
"""A name that is rarer than both of these belongs to a start-up message or a garbled line."""

_TIME = "Received"
_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_PADDED_SIGN = re.compile(r"([:=] ?[-−]) {1,8}(?=\.?\d)")
_PREFIXES = [
    (re.compile(r"^\s*\[\s*([\d.]+ ?m?s?)\]"), r"\1|"),
    (re.compile(r"^[EWIDV] \((\d+)\) \w+:"), r"millis=\1|"),
    (re.compile(r"\[[EWIDV]\]\[[\w.]+:\d+\]:"), "|"),
    (re.compile(r"\[?\b(?:INFO|DEBUG)\b\]?"), "|"),
]
"""A time in brackets, and what ESP-IDF, ESPHome and other logging libraries put before a message."""
_SENSOR = re.compile(r"(?:\b(?:device|sensor|channel|ch|probe|tc|node|id)|#)$", re.IGNORECASE)
_NUMBER = (
    r"(?<![\w.\[#])(?!\d\d?[\])]? ?[:=] *[-+]?\d)"  # Not the 1 of T1, T[1] or "Sensor 1: 24.5".
    r"(?!0x|(?=\d{{0,20}}[A-DFa-df])[\dA-Fa-f]{{8}})"  # Nor a sensor's address.
    r"(?P<number>[-+−]?(?:(?:{grouped}|\d+(?:{mark}\d+)?|(?<=[-+−=: ])\.\d+)"
    r"(?:[eE][-+]?\d+)?(?![.\d]*\d)|(?i:nan(?![a-z]{{2}})|(?:inf|ovf)\b)))"
    r"(?:(?P<gap> ?)(?P<unit>\[[^\]\s]{{1,8}}\]|(?:deg(?:rees)? |[°º*] ?)?[A-Za-z°º℃℉%µ][A-Za-z/%]{{0,9}})"
    r"(?![\w/%]| ?[:=]))?"
)
_WORD_PAIR = (
    r"(?<![\w.])(?P<key>[A-Za-z_][\w.]{0,60})=\"?(?P<word>(?!(?i:nan|inf|ovf)\b)[A-Za-z_][\w./-]*)\"?"
)
_GROUPED = rf"(?:(?<=[:=])|(?<=[:=] ))\d{{1,3}}(?:,\d{{3}})+(?:\.\d+)?(?={UNIT_AFTER_NUMBER}(?!\w| ?[:=]))"
"""Between its name and its unit, 10,500 is one number and no list of two."""
_TOKENS = {
    mark: re.compile(_WORD_PAIR + "|" + _NUMBER.format(mark=re.escape(mark), grouped=_GROUPED))
    for mark in ".,"
}


class Reading(NamedTuple):
    label: str
    unit: str
    text: str
    tie: Literal["", " ", "="]
    """What ties it to its label: an = or a :, a space, or nothing, as in a table's row."""


Form = tuple[tuple[str, str], ...]
"""The label and the unit of each of a line's readings."""
Parsed = tuple[str, Form, str]
"""A line's stamp, its form, and its readings with tabs between them."""


def is_serial_monitor(data: bytes) -> bool:
    """Judged well below the top, where a table may have a list of settings."""
    lines = data[:MAX_LINE_BYTES].decode(errors="replace").splitlines()
    headers = {
        len(line.split())
        for line in lines[:SNIFFED_LINES]
        if TIME_WORD.search(line) and not re.search(r"\b\d|[:=]", line)
    }
    lines = [line for line in lines[len(lines) // 2 :][:SNIFFED_LINES] if re.search(r"\d", line)]
    if not any(re.search(r"[^\W\d]", STAMP_IN_TEXT.sub("", line)) for line in lines[-ENDING_LINES:]):
        return False
    mark = _mark("\n".join(lines))
    parsed = [[r for r in _readings(line, mark)[1] if r.text[-1].isdigit()] for line in lines]
    labels = Counter(label for readings in parsed for label in {reading.label for reading in readings})
    named = 0
    for line, readings in zip(lines, parsed, strict=True):
        is_prose = not re.search(r"[\t;]|\S,\S", line) and any(r.tie for r in readings)
        is_prose &= len(line.split()) not in headers
        recurring = (r for r in readings if labels[r.label] > 1 or len(lines) == 1)
        named += sum(r.tie == "=" or (is_prose and bool(r.label or r.unit)) for r in recurring)
    return named > 0 and 2 * named >= sum(map(len, parsed))


def read_serial_monitor(data: bytes, decimal: str | None) -> Table:
    check_text(data, b"=:,;|\t\n")
    text = data.decode()
    mark = MARKS[decimal] if decimal else _mark(text[:MAX_LINE_BYTES])
    lines = [line for line in text.splitlines() if line.strip()]
    check_line(max(map(len, lines)))
    if len(lines) > 1 and not text.endswith(("\n", "\r")) and _is_cut(lines):
        note("Left out the last line, which is cut short.")
        lines.pop()
    parsed = list(_parsed(lines, mark))
    names = _Names(Counter(form for _, form, _ in parsed), len(lines))

    stamps, by_form = _samples(lines, parsed, names)
    cells = {_TIME: pa.array(stamps)} if 2 * sum(map(bool, stamps)) >= len(stamps) > 0 else {}
    parts = defaultdict(list)
    for form, by_row in by_form.items():
        rows, texts = pa.array(list(by_row)), pc.split_pattern(pa.array(list(by_row.values())), "\t")
        for column, at in names.columns[form].items():
            parts[column].append((rows, pc.list_element(texts, at)))
    check_cells(len(parts) * len(stamps))
    for column, found in parts.items():
        rows, texts = map(pa.concat_arrays, zip(*found, strict=True))
        cells[column] = texts.take(pc.index_in(np.arange(len(stamps)), rows)).fill_null("")
    return table_of([names.named(*pair, number) for number, pair in enumerate(cells.items(), 1)], mark)


def _samples(
    lines: list[str], parsed: list[Parsed], names: "_Names"
) -> tuple[list[str], dict[Form, dict[int, str]]]:
    """Each sample's stamp, and each form's readings by sample.

    One sample may take several lines. The next begins where a name comes again, or with a time.
    """
    stamps, filled, others = [""], set[str](), []
    by_form: dict[Form, dict[int, str]] = defaultdict(dict)
    for line, (stamp, form, texts) in zip(lines, parsed, strict=True):
        own, is_time = names.columns[form], not form and _is_bare_time(line, stamp)
        if not own and (form or not stamp):
            others.append(line)
        if filled and (is_time or not filled.isdisjoint(own)):
            stamps.append("")
            filled.clear()
        if is_time or (own and not stamps[-1]):
            stamps[-1] = stamp
        if own:
            filled.update(own)
            by_form[form][len(stamps) - 1] = texts
    if others:
        note(f"Left out {len(others):,} line(s) that are not data, such as {quote(others[0].strip())}.")
    return stamps if filled else stamps[:-1], by_form


def _parsed(lines: list[str], mark: str) -> Iterator[Parsed]:
    """A line that is like an earlier one is read by that one's pattern, which is twenty times as quick."""
    known: list[tuple[re.Pattern[str], Form]] = []
    for number, line in enumerate(lines):
        for pattern, form in known:
            if found := pattern.fullmatch(line):
                yield found[1], form, "\t".join(found.groups()[1:])
                break
        else:
            stamp, readings = _readings(line, mark)
            form, texts = tuple(reading[:2] for reading in readings), [reading.text for reading in readings]
            if texts and len(known) < MOST_PATTERNS and number % LEARNING_EVERY == 0:
                found = (pattern := _pattern_of(line, stamp, mark)).fullmatch(line)
                known += [(pattern, form)] if found and found.groups() == (stamp, *texts) else []
            yield stamp, form, "\t".join(texts)


def _pattern_of(line: str, stamp: str, mark: str) -> re.Pattern[str]:
    """Matches the same words with other numbers. Its groups are the stamp and the readings."""
    before, _, rest = line.partition(stamp) if stamp else ("", "", line)
    parts, at = [re.escape(before), "(", re.sub(r"\d", r"\\d", re.escape(stamp)), ")"], 0
    for token in _TOKENS[mark].finditer(rest):
        start, stop = token.span("word" if token["key"] else "number")
        if not _is_sensor(_label(rest[at:start]), token["number"] or "", token["unit"]):
            reading = re.escape(token["word"]) if token["key"] else rf"-?[0-9]+(?:[{mark}][0-9]+)?"
            parts, at = [*parts, re.escape(rest[at:start]), f"({reading})"], stop
    return re.compile("".join(parts) + re.escape(rest[at:]))


def _mark(text: str) -> str:
    numbers = STAMP_IN_TEXT.sub("", text)
    commas, points = (len(re.findall(rf"\d[{mark}]\d", numbers)) for mark in ",.")
    return "," if commas > points and not re.search(r"\d,\d+,\d", numbers) else "."


def _is_bare_time(line: str, stamp: str) -> bool:
    return bool(
        stamp and "->" not in line and re.fullmatch(r"(?i)\W*(?:date|time)?\W*", line.replace(stamp, ""))
    )


def _is_cut(lines: list[str]) -> bool:
    """Whether the last line ends before one like it does, be it only by a digit."""
    last, *earlier = (re.sub(r"\d", "0", line.strip()) for line in reversed(lines[-SNIFFED_LINES:]))
    return last not in earlier and any(line.startswith(last) for line in earlier)


def _readings(line: str, mark: str) -> tuple[str, list[Reading]]:
    """The line's time stamp, or "", and its readings."""
    line = _COLOURS.sub("", line)
    stamp = STAMP_IN_TEXT.search(line)
    if stamp:
        before = re.sub(r"(?:\w{1,20} ?[:=] ?|\[)$", "", line[: stamp.start()])
        line = f"{before}|{STAMP_IN_TEXT.sub('|', line[stamp.end() :].removeprefix(']'))}"
    for prefix, plain in _PREFIXES:
        line = prefix.sub(plain, line)
    line = _PADDED_SIGN.sub(r"\1", line)
    readings, at = [], 0
    for token in _TOKENS[mark].finditer(line):
        before, at = line[at : token.start()], token.end()
        if token["key"]:
            readings.append(Reading(token["key"], "", token["word"], "="))
            continue
        label, unit = _label(before), token["unit"] or ""
        if token["gap"] and not known_unit(unit) and unit[0] not in "[%":
            unit, at = "", token.end("number")
        last = before.rstrip(' "\t')[-1:] if label else "|"
        tie: Literal["", " ", "="] = "=" if last in ":=" else "" if last in ",;|" else " "
        readings.append(Reading(label, _unit(unit), token["number"], tie))
    return stamp[0] if stamp else "", _by_sensor(readings)


def _by_sensor(readings: list[Reading]) -> list[Reading]:
    """In `sensor=2 T=40.1`, the 2 is part of the names that follow."""
    for at, (label, unit, text, _) in enumerate(readings[:-1]):
        if _is_sensor(label, text, unit):
            later = (
                r if is_time_name(r.label) else r._replace(label=f"{label} {text} {r.label}".strip())
                for r in readings[at + 1 :]
            )
            return [*readings[:at], *later]
    return readings


def _is_sensor(label: str, text: str, unit: str | None) -> bool:
    return text.isdigit() and not unit and bool(_SENSOR.search(label)) and int(text[:9]) < MOST_SENSORS


@lru_cache(maxsize=4096)
def _unit(text: str) -> str:
    """InfluxDB marks a whole number with i."""
    return "" if text == "i" else known_unit(text) or text.strip("[]")


@lru_cache(maxsize=4096)
def _label(before: str) -> str:
    words = " ".join(re.sub(r"[:=,;|>\"'{}]", " ", before).split()).strip("-*#/ ").lstrip("]) ").rstrip("([ ")
    return words if re.search(r"\w", words) else ""


class _Names:
    """Gives each reading its column, from the kinds of line that the whole log has."""

    def __init__(self, kinds: Counter[Form], lines: int) -> None:
        seen: Counter[tuple[str, str]] = Counter()
        repeats: dict[tuple[str, str], Counter[int]] = defaultdict(Counter)
        for kind, count in kinds.items():
            for name, times in Counter(kind).items():
                seen[name] += count
                repeats[name][times] += count
        most = max(seen.values(), default=0)
        least = min(LEAST_COUNT, LEAST_SHARE * most + (most >= LEAST_COUNT))
        # `Evap: T=60 RH=5` and `Cond: T=40 RH=9` are two sensors: their RH is told apart by the line's head.
        heads: dict[tuple[str, str], set[str]] = defaultdict(set)
        for kind, count in kinds.items():
            for name in kind if count >= max(least, LEAST_SHARE * lines) else ():
                heads[name].add(kind[0][0])
        self.columns: dict[Form, dict[str, int]] = {kind: {} for kind in kinds}
        """For each kind of line, the columns that it fills, and with which of its readings."""
        self._parts: dict[str, tuple[str, str]] = {}
        for kind in kinds:
            counts: Counter[tuple[str, str]] = Counter()
            totals = Counter(kind)
            for at, name in enumerate(kind):
                counts[name] += 1
                label, unit = name
                is_shared = len(heads[name]) > 1
                is_usual = seen[name] >= least and totals[name] == repeats[name].most_common(1)[0][0]
                is_placed = kind[0][0] in heads[name] or (bool(label) and not is_shared)
                if is_shared and label not in heads[name]:
                    label = f"{kind[0][0].rpartition(' ')[0] or kind[0][0]} {label}".strip()
                column = f"{label}|{unit}|{counts[name]}"
                self._parts[column] = label, unit
                if is_usual and is_placed:
                    self.columns[kind][column] = at

    def named(self, column: str, cells: pa.Array, number: int) -> Series:
        label, unit = self._parts.get(column, (column, ""))
        name = label or f"column {number}"
        header = f"{name} ({unit})" if known_unit(unit) else name
        return Series(header, cells, unit, (name.rpartition(" ")[2],) if label else ())
