"""Reads HDF5, which is also the inside of MATLAB's version 7.3 files and of netCDF-4."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wickwatch.host.logs.limits import MAX_COLUMNS
from wickwatch.host.logs.matlab import mention_objects
from wickwatch.host.logs.table import Table
from wickwatch.host.logs.units import UNIT_FIELD
from wickwatch.host.logs.variables import Variable, check_arrays, is_time, table_of_variables, text_of

HDF5_SIGNATURES = (b"\x89HDF\r\n\x1a\n", b"MATLAB 7.3 MAT-file")

_HEADER_KEYS = ("columns", "column_names", "names", "labels", "channels", "channel_names", "header")


def read_hdf5(path: Path, sheet: str | None) -> Table:
    import h5py

    datasets = []

    def gather(name: str, node: Any) -> None:
        # Links are not followed, and data that lies in other files is not read.
        is_own = isinstance(node, h5py.Dataset) and not node.external and not node.is_virtual
        is_flat = is_own and node.shape and sum(length > 1 for length in node.shape) <= 2
        if is_flat and not name.startswith("#") and "/_i_" not in name:
            datasets.append(node)

    with h5py.File(path, "r", locking=False) as file:
        file.visititems(gather)
        check_arrays((dataset.size, dataset.dtype) for dataset in datasets)
        # A text of any length may stand for each cell that was never written.
        check_arrays((d.size, np.array(d.fillvalue).dtype) for d in datasets if d.dtype.kind == "O")
        variables = [variable for dataset in datasets for variable in _variables(dataset)]
        has_objects = "#subsystem#" in file
    if has_objects:
        mention_objects(variables)
    return table_of_variables(variables, sheet)


def _variables(dataset: Any) -> Iterator[Variable]:
    path = tuple(text_of(dataset.name).strip("/").split("/"))
    keys = {key.lower(): key for key in dataset.attrs}

    def attribute(*names: str) -> list[Any]:
        return next((list(np.ravel(dataset.attrs[keys[name]])) for name in names if name in keys), [])

    matlab_class = "".join(map(text_of, attribute("matlab_class")))
    if attribute("matlab_object_decode", "matlab_empty"):
        return
    if matlab_class == "char":
        if dataset.size <= MAX_COLUMNS:
            yield Variable(path, np.array("".join(map(chr, dataset[()].flat))))
        return
    array, kind = dataset[()], re.sub(", .*]", "]", "".join(map(text_of, attribute("kind", "value_type"))))
    units = _units(dataset)
    if matlab_class == "cell":
        yield from _cell_of_names(dataset, path)
    elif array.dtype.names:
        for at, name in enumerate(array.dtype.names):
            own = units[at : at + 1] if len(units) == len(array.dtype.names) else ()
            yield Variable((*path, name), array[name], own)
    elif array.dtype.kind == "O":
        if all(isinstance(cell, bytes) for cell in array.flat):
            check_arrays([(array.size, np.array(max(array.flat, key=len, default=b"")).dtype)])
            yield Variable(path, array.astype("S"))
    elif kind.startswith("datetime64"):  # pandas keeps times as whole numbers.
        yield Variable(path, array.astype(kind if "[" in kind else "datetime64[ns]"))
    else:
        if array.dtype.kind in "iuf":
            array = np.where(np.isin(array, attribute("_fillvalue", "missing_value")), np.nan, array)
            array = array * (attribute("scale_factor") or [1])[0] + (attribute("add_offset") or [0])[0]
        units = units or (() if is_time(path) else _units(dataset.parent))
        yield Variable(path, array, units, _listed(attribute(*_HEADER_KEYS)))


def _units(node: Any) -> tuple[str, ...]:
    stated = [np.ravel(node.attrs[key]) for key in node.attrs if re.fullmatch(UNIT_FIELD, key)]
    return tuple(unit.partition(" since ")[0] for unit in _listed(list(stated[0]))) if stated else ()


def _listed(attribute: list[Any]) -> tuple[str, ...]:
    """From a list of texts, or from one text with commas."""
    texts = [text_of(item) for item in attribute]
    return tuple(text.strip() for text in (texts[0].split(",") if len(texts) == 1 else texts))


def _cell_of_names(dataset: Any, path: tuple[str, ...]) -> Iterator[Variable]:
    """MATLAB keeps each cell elsewhere in the file, and text as 16-bit numbers."""
    cells = [dataset.file[place] for place in dataset[()].flat] if dataset.size <= MAX_COLUMNS else []
    is_name = (
        cell.attrs.get("MATLAB_class") == b"char" and cell.size <= MAX_COLUMNS and not cell.external
        for cell in cells
    )
    if cells and all(is_name):
        yield Variable(path, np.array(["".join(map(chr, cell[()].flat)) for cell in cells]))
