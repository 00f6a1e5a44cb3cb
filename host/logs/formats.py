"""Hands a file to the reader of its format."""

from dataclasses import replace
from pathlib import Path

from host.errors import InputError
from host.logs.decoding import to_utf8
from host.logs.delimited import read_delimited
from host.logs.labview import LVM_SIGNATURE, read_lvm, read_tdms
from host.logs.numbers import MARKS
from host.logs.options import ReadOptions
from host.logs.sheets import read_workbook
from host.logs.stamps import DATE_ORDERS
from host.logs.table import Table


def parse(path: Path, kind: str, text: bytes, options: ReadOptions) -> Table:
    """`kind` is workbook, tdms or text."""
    if options.decimal not in (None, *MARKS):
        raise InputError("--decimal must be 'point' or 'comma'.")
    if options.date_order not in (None, *DATE_ORDERS):
        raise InputError(f"--date-order must be one of {', '.join(DATE_ORDERS)}.")
    if kind == "text":
        text = to_utf8(text, options.encoding)
        if not text or text.isspace():
            raise InputError(f"{path} is empty. Give a log with at least one row of numbers.")
        table = (read_lvm if text.startswith(LVM_SIGNATURE) else read_delimited)(text, options)
    else:
        table = (read_workbook if kind == "workbook" else read_tdms)(path, options)
    return replace(table, date_order=options.date_order)
