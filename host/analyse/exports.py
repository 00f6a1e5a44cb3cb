"""What a calorimeter's export says outside its table: the signals' names, the mass, and which way is exo."""

import gzip
import re
from itertools import pairwise, zip_longest
from pathlib import Path

from wickwatch.host.errors import InputError
from wickwatch.host.logs.decoding import to_utf8
from wickwatch.host.logs.table import Column

MOST_BYTES = 50_000_000
SOUGHT_LINES = 2000
"""At each end of the file. The longest preambles, which list every setting, have a few hundred."""
_NUMBER = r"((?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d\d?)?)"
_MASS = re.compile(
    rf"(?im)^[^\w\n]*(sample[ _]?|initial )?(?:mass|weight|size)[\W_]*?(m?g)?\W*?{_NUMBER}[ \t,;\"]*(m?g\b)?"
)
_MASS_AFTER_NAME = re.compile(rf"(?im)^(sample):\s+.*, (){_NUMBER} (mg)\b")
"""Mettler Toledo ends its export with the sample's name and mass."""
_EXOTHERMS = re.compile(
    r"(?i)(?<![a-z])(exo|endo)(?:therm\w*)?(?: direction)?[\s:;,=_(\"]*(up|down|\+?1\b|-1\b)"
)


def remarks_in(path: Path, encoding: str | None) -> str:
    """The file's first and last lines, or nothing if it is not text."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        data = (gzip.GzipFile(fileobj=file) if file.peek().startswith(b"\x1f\x8b") else file).read(MOST_BYTES)
    try:
        lines = to_utf8(data, encoding).decode(errors="replace").splitlines()
    except InputError:
        return ""
    return "\n".join(line[:1000] for line in lines[:SOUGHT_LINES] + lines[SOUGHT_LINES:][-SOUGHT_LINES:])


def signal_names(remarks: str, columns: list[Column]) -> dict[Column, str]:
    """The columns' names, where the line above the numbers does not hold them."""
    # TA Instruments lists them in the preamble, and writes no header.
    if listed := re.findall(r"(?m)^\W*Sig(\d{1,3})\W+(.+?)[\s,;\"]*$", remarks):
        names = {int(number) - 1: name for number, name in listed}
        return {column: names[column.index] for column in columns if column.index in names}
    # PerkinElmer wraps them over two lines, of which the lower repeats "Heat Flow" and "Temperature".
    headers = [column.header for column in columns if column.header]
    if len(set(headers)) < len(headers):
        lines = (
            re.split(r"[\t;]" if re.search(r"[\t;]", line) else ",", line) for line in remarks.splitlines()
        )
        rows = ([cell.strip(' "') for cell in line] for line in lines)
        for upper, lower in pairwise(rows):
            if list(filter(None, lower)) == headers and len(list(filter(None, upper))) >= len(headers):
                names = dict(
                    enumerate(" ".join(pair).strip() for pair in zip_longest(upper, lower, fillvalue=""))
                )
                return {column: names[column.index] for column in columns if column.index in names}
    return {}


def sample_mg(remarks: str) -> float | None:
    """A mass that is called the sample's comes before a bare one, which may be the pan's."""
    masses = _MASS.findall(remarks) + _MASS_AFTER_NAME.findall(remarks)
    for _, before, number, after in sorted(masses, key=lambda found: not found[0]):
        if unit := (before or after).lower():
            return float(number.replace(",", ".")) * (1000 if unit == "g" else 1) or None
    return None


def exotherms_in(text: str) -> str | None:
    if not (found := _EXOTHERMS.search(text)):
        return None
    return "up" if (found[1].lower() == "exo") == (found[2].lower() in ("up", "1", "+1")) else "down"
