"""Splits lines of text into cells, and finds the separator under which they look most like data."""

import csv
import re

from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import Kind
from wickwatch.host.logs.layout import Block, Rows, find_block, require_block
from wickwatch.host.notes import quote

SPACES = " "
_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}

# Spaces also stand inside cells, so they must explain the file clearly better than a true separator does.
_WEIGHTS = {"\t": 1.0, ";": 1.0, ",": 1.0, "|": 1.0, SPACES: 0.7}

# A date keeps its time of day, and a name its unit.
SPACED_CELL = re.compile(
    r'"([^"]*)"|((?:\d+[-/.]\w+[-/.]\d+ +(?=\d+:\d))?\S+(?: [AP]M\b| [(\[][^)\]]*[)\]](?<![)\]] [)\]]))?)'
)

LINE = re.compile(
    rb'(?=[\s\S])(?:(?<![^,;\t| \r\n])"(?:(?:[^"\r\n]|"")*+(?>\r*\n|\r)(?![-+\d][-\d.:/ TZ]*[,;\t|])){0,6}'
    rb'(?:[^"\r\n]|"")*+"(?![^,;\t| \r\n])|[^"\r\n]++|")*+(?:\r*\n|\r)?'
)
"""A line with its end. A quoted cell may wrap a few times, but a mark that is still open at a row of numbers
is a stray one."""


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [quoted or bare for quoted, bare in SPACED_CELL.findall(line)]
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def find_separator(lines: list[str], given: str | None) -> tuple[str, Rows, Block]:
    if given is not None:
        separators = [_NAMES.get(given.lower(), given)]
        if len(separators[0].encode(errors="replace")) != 1 or separators[0] in '"\r\n\0':
            raise InputError(f"--separator: {quote(given)} is not one character, 'tab' or 'space'.")
    else:
        separators = [s for s in _WEIGHTS if s == "\t" or any(s in line for line in lines)]
    best: tuple[float, str, Rows, Block | None] = (0.0, "", [], None)
    for separator in separators:
        rows = [split_line(line.rstrip("\r\n"), separator) for line in lines]
        block = find_block(rows)
        if block and (score := block.score * _WEIGHTS.get(separator, 1.0)) > best[0]:
            best = (score, separator, rows, block)
    return best[1], best[2], require_block(best[3])


def split_header_line(line: str, separator: str, kinds: list[Kind]) -> list[str]:
    """A home-made logger may separate its names otherwise than its data."""
    line = line.rstrip("\r\n")
    cells = split_line(line, separator)
    if separator == SPACES:
        line = line.lstrip("#% ")
        cells = split_line(line, separator)
        if len(cells) == len(kinds) + 1 and Kind.DATETIME in kinds and "\t" not in line:
            at = kinds.index(Kind.DATETIME)
            cells[at : at + 2] = [" ".join(cells[at : at + 2])]
    elif len(cells) > 1:
        return cells
    others = [re.split(gap, line.strip()) for gap in (r"\t+", ";", ",", r" {2,}", r"\s+")]
    return next((row for row in (others[0], others[3], cells, *others) if len(row) == len(kinds)), cells)
