"""What `reduce`, `calibrate`, `fit` and `rod-check` read: a stored run, a log, or a plain table."""

import math
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from host.cli.columns import load_recording, notes_on_stderr
from host.errors import InputError
from host.logs.options import Columns, ReadOptions

if TYPE_CHECKING:
    from host.calibration import Calibration
    from host.recording import Recording
    from host.rig import Rig

CalibrationFile = Annotated[
    Path | None, typer.Option("--calibration", metavar="FILE", help="A file from `calibrate --save`.")
]
RUN_ID = re.compile(r"[\w-]+", re.ASCII)


def load_source(
    source: str, data: Path, rig_name: str | None, columns: Columns, reading: ReadOptions
) -> tuple["Recording", "Rig | None"]:
    """A file if there is one of that name, else a run. A run brings its own rig unless one is named."""
    from host.rig import load_rig

    rig = load_rig(rig_name) if rig_name else None
    if not RUN_ID.fullmatch(source) or Path(source).is_file():
        return load_recording(Path(source), columns, reading, rig), rig
    if columns != Columns():
        raise InputError(f"there is no file {source}. Column options are for files; a run takes --rig.")
    from host.store import open_store

    with open_store(data) as store:
        run = store.run(source)
        return store.recording(run), rig or run.rig


def calibration_from(path: Path | None) -> "Calibration | None":
    from host.calibration import load_calibration

    return load_calibration(path) if path else None


def with_fluid(rig: "Rig", fluid: str | None) -> "Rig":
    return rig.model_copy(update={"pipe": rig.pipe.model_copy(update={"fluid": fluid or rig.pipe.fluid})})


def tell(note: str) -> None:
    from host.export.readable import printable

    print(f"wickwatch: note: {printable(note)}", file=sys.stderr)


class PlainTable:
    """A file whose columns are looked up by name, and come as lists with None for an empty cell."""

    def __init__(self, file: Path, reading: ReadOptions) -> None:
        from host.logs.read import read_log

        with notes_on_stderr():
            self.table = read_log(file, reading)

    def cells(self, name: str) -> list[Any] | None:
        if (column := self.table.find(name)) is None:
            return None
        with notes_on_stderr():
            values = self.table.read([column])[column]
        if hasattr(values, "to_pylist"):
            return [text or None for text in values.to_pylist()]
        return [value if math.isfinite(value) else None for value in values.tolist()]

    def numbers(self, name: str, purpose: str) -> list[float | None]:
        cells = self.cells(self.table.require(name, purpose).name) or []
        if text := next((cell for cell in cells if isinstance(cell, str)), None):
            raise InputError(
                f"{purpose}: the column {name!r:.40} holds text, such as {text!r:.30}. Give numbers."
            )
        return cells
