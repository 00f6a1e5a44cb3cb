"""Reads MATLAB's .mat files of versions 5 to 7. Version 7.3 is HDF5."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.logs.limits import MAX_COLUMNS, MAX_DEPTH, check_cells
from wickwatch.host.logs.table import Table
from wickwatch.host.logs.variables import Variable, table_of_variables
from wickwatch.host.notes import note

MAT_SIGNATURE = b"MATLAB 5.0 MAT-file"
OBJECTS = (
    "MATLAB's table, timetable, timeseries, datetime and string objects cannot be read. "
    "Save plain arrays, or use writetable or parquetwrite."
)

_HEADER_BYTES = 128
_COMPRESSED = 15
_PEEKED_BYTES = 1024


def read_mat(path: Path, sheet: str | None) -> Table:
    from scipy.io import loadmat

    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        check_cells(0, 4 * _unpacked_bytes(file))  # SciPy holds a letter in four bytes.
        file.seek(0)
        content = loadmat(file, simplify_cells=True)
    variables = list(_variables({k: v for k, v in content.items() if not k.startswith("__")}, ()))
    if "__function_workspace__" in content:
        mention_objects(variables)
    return table_of_variables(variables, sheet)


def mention_objects(others: list[Variable]) -> None:
    if not any(variable.array.size > 1 and not variable.is_text for variable in others):
        raise InputError(OBJECTS)
    note(OBJECTS)


def _unpacked_bytes(file: BinaryIO) -> int:
    """Each variable begins with its size, also when it is compressed."""
    tag = struct.Struct("<II" if file.read(_HEADER_BYTES).endswith(b"IM") else ">II")
    total = 0
    while len(head := file.read(tag.size)) == tag.size:
        kind, size = tag.unpack(head)
        end = file.tell() + size
        if kind == _COMPRESSED:
            _, size = tag.unpack(zlib.decompressobj().decompress(file.read(_PEEKED_BYTES), tag.size))
        total += size
        file.seek(end)
    return total


def _variables(value: Any, path: tuple[str, ...]) -> Iterator[Variable]:
    if len(path) > MAX_DEPTH:
        return
    if isinstance(value, dict):
        for name, member in value.items():
            yield from _variables(member, (*path, name))
    elif isinstance(value, str):
        yield Variable(path, np.array(value))
    elif isinstance(value, np.ndarray) and value.dtype.kind != "O":
        if not value.dtype.names:
            yield Variable(path, value)
    elif isinstance(value, list | np.ndarray):
        members = list(np.atleast_1d(value) if isinstance(value, np.ndarray) else value)
        if all(isinstance(member, str) for member in members) or all(map(_is_number, members)):
            yield Variable(path, np.array(members))
        elif all(isinstance(m, dict) and all(map(np.isscalar, m.values())) for m in members):
            # An array of structures, one a sample.
            yield from _variables({name: [member[name] for member in members] for name in members[0]}, path)
        elif len(members) <= MAX_COLUMNS:
            yield from _variables({str(n): member for n, member in enumerate(members, start=1)}, path)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number)
