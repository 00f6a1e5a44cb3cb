"""A `tabular` for a paper: the table for people, with units and uncertainties. It needs no package."""

import re
from typing import BinaryIO

from pylatexenc.latexencode import RULE_DICT, UnicodeToLatexConversionRule, UnicodeToLatexEncoder

from wickwatch.host.errors import InputError
from wickwatch.host.export.readable import MISSING, Column, readable_columns
from wickwatch.host.export.table import Table

MAX_ROWS = 10_000
ON_HEATER_POWER = "Results rest on the heater's power: no heat loss is taken off."

# After a row's end, [ or * would be read as an argument of it. LaTeX's default font has no | in text.
_OWN_SPELLINGS = {"[": "{[}", "*": "{*}", "|": "$|$", "⌀": r"$\oslash$"}
_ENCODER = UnicodeToLatexEncoder(
    conversion_rules=[UnicodeToLatexConversionRule(RULE_DICT, str.maketrans(_OWN_SPELLINGS)), "defaults"],
    unknown_char_warning=False,
)
_SYMBOL = re.compile(r"\b([TQkh])\\_([A-Za-z]+)\b")
_LONE_SYMBOLS = {"R": "$R$", "U": "$U$", "h": "$h$", "ΔT": r"$\Delta T$"}
_EXPONENT = re.compile(r"e\+?(-?)0*(\d+)")


def check_typeset_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{rows:,} rows are too many to typeset. Use --format csv.")


def write_latex(table: Table, stream: BinaryIO) -> None:
    check_typeset_rows(len(table))
    rows = table.rows()
    columns = readable_columns(rows, table.shown if len(table) else table.shown or list(table.columns))
    lines = [rf"\begin{{tabular}}{{{''.join('r' if c.numeric else 'l' for c in columns) or 'l'}}}", r"\hline"]
    if columns:
        lines.append(_row([_heading(column.label) for column in columns]))
        if any(column.unit for column in columns):
            lines.append(_row([column.unit and f"({_text(column.unit)})" for column in columns]))
        lines.append(r"\hline")
        lines += map(_row, zip(*map(_cells, columns), strict=True))
    lines.append(r"\hline")
    if any(row.get("q_net_basis") == "heater power" for row in rows):
        lines.append(rf"\multicolumn{{{len(columns)}}}{{l}}{{{ON_HEATER_POWER}}} \\")
    lines.append(r"\end{tabular}")
    if any("±" in text for column in columns for text in column.cells):
        lines.insert(0, "% Each uncertainty is for a coverage of 95 %.")
    stream.write(("\n".join(lines) + "\n").encode())


def _text(text: str) -> str:
    return str(_ENCODER.unicode_to_latex(text))


def _row(cells: list[str] | tuple[str, ...]) -> str:
    return " & ".join(cells) + r" \\"


def _heading(label: str) -> str:
    return _LONE_SYMBOLS.get(label) or _SYMBOL.sub(r"$\1_\\mathrm{\2}$", _text(label))


def _cells(column: Column) -> list[str]:
    write = _number if column.numeric else _text
    return ["--" if text == MISSING else write(text) for text in column.cells]


def _number(text: str) -> str:
    text = _EXPONENT.sub(r" \\times 10^{\1\2}", text)
    return "$" + text.replace("±", r"\pm").replace("≥", r"\geq").replace("≤", r"\leq") + "$"
