"""Reads LabVIEW's measurement files: .lvm text and .tdms binary."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.logs.arrays import Series, table_of
from wickwatch.host.logs.delimited import SAMPLE_BYTES, read_delimited
from wickwatch.host.logs.limits import check_cells, check_width
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.logs.sheets import choose_sheet
from wickwatch.host.logs.table import Table, with_units
from wickwatch.host.logs.units import unit_from_cell

LVM_SIGNATURE = b"LabVIEW Measurement"
TDMS_SIGNATURE = b"TDSm"

_LVM_SEPARATORS = {"Tab": "\t", "Comma": ","}
_SEGMENT_HEADER = re.compile(
    rb"^Channels[\t,].*\n(?:[A-Za-z].*\n){0,30}\*\*\*End_of_Header\*\*\*.*\n(?:X_Value.*\n)?", re.MULTILINE
)


def read_lvm(data: bytes, options: ReadOptions) -> Table:
    head = data[:SAMPLE_BYTES].decode(errors="replace")

    def setting(key: str, separator: str = "[\t,]") -> list[str]:
        line = re.search(rf"^{key}{separator}([^\r\n]*)", head, re.MULTILINE)
        return re.split(separator, line[1]) if line else [""]

    separator = _LVM_SEPARATORS.get(setting("Separator")[0], "\t")
    mark = setting("Decimal_Separator", separator)[0]
    options = replace(
        options, separator=separator, decimal=options.decimal or (mark if mark in (".", ",") else None)
    )
    if names := re.search(rb"^X_Value.*\n", data, re.MULTILINE):
        data = names[0] + _SEGMENT_HEADER.sub(b"", data[names.end() :])
    table = read_delimited(data, options)

    # The settings have one cell above each column but the first.
    units = dict(enumerate(setting("Y_Unit_Label", separator), start=1))
    table = with_units(
        table, {c: c.unit or unit_from_cell(units.get(c.index, "")) or "" for c in table.columns}
    )
    return replace(table, period_s=_period(setting("Delta_X", separator)[0].replace(",", ".")))


def read_tdms(path: Path, sheet: str | None) -> Table:
    from nptdms import TdmsFile

    with TdmsFile.open(path) as file:
        groups = {group.name: list(filter(len, group.channels())) for group in file.groups()}
        chosen = groups[choose_sheet({n: sum(map(len, own)) for n, own in groups.items()}, sheet)]
        rows = max(map(len, chosen))
        check_width(len(chosen))
        check_cells(len(chosen) * rows)
        channels = [(channel, channel[:]) for channel in chosen]
    periods = {_period(channel.properties.get("wf_increment")) for channel, _ in channels} - {None}
    if len(periods) > 1:
        raise InputError("The group's channels have different sample rates. Save one group for each rate.")
    series = [
        Series(channel.name, _padded(data, rows), str(channel.properties.get("unit_string", "")))
        for channel, data in channels
    ]
    return replace(table_of(series), period_s=next(iter(periods), None))


def _padded(data: Any, rows: int) -> Any:
    cells, blank = (data, np.nan) if data.dtype.kind in "biuf" else (data.astype(str), "")
    return np.append(cells, np.full(rows - len(data), blank))


def _period(stated: Any) -> float | None:
    try:
        return float(stated) if 0 < float(stated) < np.inf else None
    except (TypeError, ValueError):
        return None
