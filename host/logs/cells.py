"""What one cell's text is: a number, a date, a time of day, a mark for a missing value, or words.

The patterns are also given to Arrow, so they keep to the syntax that RE2 and Python share.
"""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache


class Kind(StrEnum):
    NUMBER = "number"
    DATE = "date"
    CLOCK = "clock"
    DATETIME = "datetime"
    TEXT = "text"
    EMPTY = "empty"


VALUE_KINDS = frozenset({Kind.NUMBER, Kind.DATE, Kind.CLOCK, Kind.DATETIME})
LONGEST_VALUE = 64

MISSING = (
    r"[-–—+*#?.]*|[-+]?(?:nan|inf|infinity|over|ovf|ovld|ol|1\.#[a-z]+0*)|n/?a|n\.a\.|null|none|nil|missing"
    r"|#[a-z/0]+[!?]?|err(?:or)?|fault|open(?: ?tc)?|otc|burn ?out|overload|(?:over|under) ?(?:range|flow)"
    r"|[-+]?∞|unavailable|unknown|undefined|n\.?d\.?|bdl|< ?(?:lo[dq]|m?dl|\d[\d.,]*)"
)
_ELEMENTS = ("Na", "Nd")
"""Spelt so, they are sodium and neodymium, and no marks for a missing value."""
GROUP_MARKS = "[ '’\u00a0\u202f\u2009]"
UNIT_AFTER_NUMBER = (
    "[ \u00a0\u202f]?(?:[°º] ?[CF]?|℃|deg ?[CF]|[mk]?[WwVA]|mm|[CKF%]|m?s|min|VDC|ADC"
    "|[hkM]?Pa|m?bar|psi|m?[Ll]/min)"
)
_DIGITS = rf"(?:\d{{1,3}}(?:(?:[.,]|{GROUP_MARKS})\d{{3}})+|\d+)(?:[.,]\d*)?|[.,]\d+"
NUMBER = rf"'?(?:[-+−–] *)?(?:{_DIGITS})(?:[eE][-+−]?\d+)?(?:{UNIT_AFTER_NUMBER})?"

_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_DAY = r"\d{1,2}(?:st|nd|rd|th|\.)?"
DATE = (
    rf"{_WEEKDAY}(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)|\d{{4}}年\d\d?月\d\d?日"
    rf"|{_DAY}[- /]?{_MONTH}[- /,]*(?:\d{{4}}|\d\d)|{_MONTH}[- /]+{_DAY}(?:[- /,]+\d{{4}})?"
    rf"|\d{{4}}[- /]{_MONTH}[- /]\d\d?)"
)
ZONE_OFFSET = r"[-+]\d\d?(?::?\d\d)?"
PAST_THE_HOUR = r":(?P<minutes>\d\d?)(?::(?P<seconds>\d\d?))?(?:(?P<mark>[.,:])(?P<fraction>\d+))?"
CLOCK = (
    rf"\d{{1,4}}{PAST_THE_HOUR}"
    rf"[ \u00a0\u202f]?(?:[ap]\.?m\.?)? ?(?:z|[a-z]{{2,3}}t|utc)? ?(?:{ZONE_OFFSET})?(?: \d{{4}})?"
)
BEFORE_CLOCK = r"(?:[-t_/@,]|,? +(?:at |[-@|] )?)"
STAMP_IN_TEXT = re.compile(
    rf"(?<![\w.])(?:{DATE}{BEFORE_CLOCK}\d\d?:\d\d(?::\d\d)?|\d\d?:\d\d:\d\d)(?:\.\d+|,\d{{3}}(?= ))?"
    rf"(?: ?[ap]m\b)?(?:z\b| ?(?:utc|gmt){ZONE_OFFSET}\b|[-+]\d\d:?\d\d\b)?",
    re.IGNORECASE | re.ASCII,
)

RESPELLINGS = [
    (r"^(\d{4})(\d\d)(\d\d)[Tt_ -](\d\d):?(\d\d):?(\d\d)", r"\1-\2-\3 \4:\5:\6"),
    (r"^(\d+[-/.]\d+[-/.]\d+)[Tt_ -](\d\d?)[-.](\d\d)[-.](\d\d)", r"\1 \2:\3:\4"),
    (r"^(\d+/\w+/\d{4}):", r"\1 "),
    (r"^(\d+:[\d:.]+(?: ?[AaPp][Mm])?),? (\d+[-/.]\w+[-/.]\d+)$", r"\2 \1"),
    (r"(?:오전|上午|午前) ?(\d+:[\d:.]+)$", r"\1 AM"),
    (r"(?:오후|下午|午後) ?(\d+:[\d:.]+)$", r"\1 PM"),
]
"""Rarer stamps, brought to a usual form: 20240305_095930, 09-59-30, the time first, East Asian AM and PM."""
ELAPSED_DAYS = r"(\d{1,3})(?: days?,? |d ?|\.)"
"""As Python, pandas and .NET write a long duration."""

_PATTERNS = [
    (Kind.NUMBER, re.compile(NUMBER, re.ASCII)),
    (Kind.EMPTY, re.compile(MISSING, re.IGNORECASE)),
    (Kind.CLOCK, re.compile(f"(?:{ELAPSED_DAYS})?{CLOCK}", re.IGNORECASE | re.ASCII)),
    (Kind.DATE, re.compile(DATE, re.IGNORECASE | re.ASCII)),
    (Kind.DATETIME, re.compile(DATE + BEFORE_CLOCK + CLOCK, re.IGNORECASE | re.ASCII)),
]
_ANY_DIGIT = str.maketrans("123456789", "0" * 9)


def unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking the text for a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def kind_of(cell: str) -> Kind:
    cell = cell.strip()
    is_text = len(cell) > LONGEST_VALUE or cell in _ELEMENTS
    return Kind.TEXT if is_text else _kind_of_shape(cell.translate(_ANY_DIGIT))


@lru_cache(maxsize=4096)
def _kind_of_shape(shape: str) -> Kind:
    shape = unicodedata.normalize("NFKC", shape) if re.search("[０-９]", shape) else shape
    for pattern, usual in RESPELLINGS:
        shape = re.sub(pattern, usual, shape)
    return next((kind for kind, pattern in _PATTERNS if pattern.fullmatch(shape)), Kind.TEXT)
