"""Turns columns of text into numbers: decimal marks, digit grouping, and marks for a missing value."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import GROUP_MARKS, MISSING, NUMBER, UNIT_AFTER_NUMBER, Kind, kind_of
from wickwatch.host.logs.units import known_unit
from wickwatch.host.measurements.recording import Floats
from wickwatch.host.notes import note, quote

OVERLOAD = 9e36
"""SCPI instruments write ±9.9E+37 for an overload, and 9.91E+37 for no reading."""

MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_OTHER = {".": ",", ",": "."}


def _proof_of(mark: str) -> str:
    """Matches a number in which the mark cannot be grouping thousands."""
    own, other = re.escape(mark), re.escape(_OTHER[mark])
    return rf"{own}(?:\d{{1,2}}|\d{{4,}})(?:\D|$)|(?:^\D*0?|\d{{4}}|{other}\d{{3}}){own}\d|{own}\d+[eE]"


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """The mark that most of these cells prove. 1,234 proves nothing."""
    numbers = [cell.strip() for cell in set(cells) if kind_of(cell) is Kind.NUMBER]
    proofs = {mark: sum(map(bool, map(re.compile(_proof_of(mark)).search, numbers))) for mark in _OTHER}
    if any(proofs.values()):
        return max(proofs, key=proofs.__getitem__)
    with_comma = [number for number in numbers if "," in number]
    if not with_comma:
        return "."
    if separator == ";":
        return ","
    raise InputError(
        f"The comma in {quote(min(with_comma))} could be a decimal mark or group thousands. "
        "Give --decimal comma or --decimal point."
    )


def matches(cells: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(cells, f"^(?:{pattern})$")


def to_numpy(numbers: pa.Array) -> Floats:
    """An array's own conversion would import pandas, which takes longer than reading most logs."""
    batch = pa.record_batch([numbers.cast(pa.float64(), safe=False)], ["numbers"])
    return np.array(batch.to_tensor(null_to_nan=True)).ravel() if len(numbers) else np.empty(0)


def without_overloads(values: Floats) -> Floats:
    values[np.abs(values) > OVERLOAD] = np.nan
    return values


def parse_numbers(cells: pa.Array, mark: str, name: str) -> Floats:
    """Each distinct text is converted once. A column that proves a mark of its own keeps it."""
    encoded = pc.dictionary_encode(cells)
    texts = pc.utf8_normalize(encoded.dictionary, "NFKC")
    is_number = matches(texts, NUMBER)
    words = texts.filter(pc.invert(pc.or_(is_number, matches(texts, f"(?i:{MISSING})"))))
    if len(words):
        note(f"Column {quote(name)} holds text such as {quote(words[0].as_py())}, which is read as missing.")
    numbers = pc.if_else(is_number, texts, pa.nulls(len(texts), pa.string()))
    units = pc.extract_regex(numbers, rf"(?P<unit>{UNIT_AFTER_NUMBER})$").drop_null().field("unit").unique()
    if len({known_unit(unit) for unit in units.to_pylist()}) > 1:
        raise InputError(f"The cells of column {quote(name)} are in different units. Convert them to one.")
    proven = {m: pc.any(pc.match_substring_regex(numbers, _proof_of(m))).as_py() for m in _OTHER}
    if proven[_OTHER[mark]] and not proven[mark]:
        mark = _OTHER[mark]
    numbers = pc.replace_substring_regex(numbers, rf"(?:{UNIT_AFTER_NUMBER})$|{GROUP_MARKS}|^\+", "")
    numbers = pc.replace_substring_regex(numbers, "[−–]", "-")
    grouped = matches(numbers, rf"-?[1-9]\d{{0,2}}(?:\{_OTHER[mark]}\d{{3}})+(?:\{mark}\d*)?")
    numbers = pc.if_else(grouped, pc.replace_substring(numbers, _OTHER[mark], ""), numbers)
    numbers = pc.replace_substring(numbers, ",", ".")
    plain = matches(numbers, r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
    numbers = pc.if_else(plain, numbers, pa.nulls(len(texts), pa.string()))
    return without_overloads(to_numpy(numbers.cast(pa.float64()).take(encoded.indices)))
