"""`wickwatch calibrate`: fits instruments to a reference, or zeroes the sensors against each other."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wickwatch.host.cli.columns import with_log_options
from wickwatch.host.cli.options import DEFAULT_DATA, Data, OptionalRigName
from wickwatch.host.cli.output import Format, emit
from wickwatch.host.cli.plain_table import PlainTable
from wickwatch.host.cli.source import load_source, tell
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import Columns, ReadOptions

if TYPE_CHECKING:
    from wickwatch.host.recording import Row

app = typer.Typer()

SHOWN = ["instrument", "gain", "offset", "unit", "centre_u95", "reference_u95", "lowest", "highest", "points"]


@app.command()
@with_log_options
def calibrate(
    source: Annotated[
        str,
        typer.Argument(metavar="FILE|RUN", help="A table of reference points; with --zero, a log or a run."),
    ],
    columns: Columns,
    reading: ReadOptions,
    zero: Annotated[
        bool, typer.Option("--zero", help="Zero the sensors against each other on a cold, isothermal rig.")
    ] = False,
    only: Annotated[
        str,
        typer.Option(metavar="NAMES", help="With --zero: just these sensors or roles, separated by commas."),
    ] = "",
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the calibration here.")] = None,
    update: Annotated[
        bool, typer.Option("--update", help="Add to the saved file, replacing lines of the same name.")
    ] = False,
    rig: OptionalRigName = None,
    data: Data = DEFAULT_DATA,
    format: Format = "table",
) -> None:
    """Calibrate sensors and meters, for `reduce --calibration`."""
    from wickwatch.host.calibration import Calibration, load_calibration, save_calibration
    from wickwatch.host.calibration.reference import fit_reference, unit_of
    from wickwatch.host.calibration.zeroing import zero_sensors
    from wickwatch.host.rig import load_specimen

    if only and not zero:
        raise InputError("--only goes with --zero. Add that, or leave this out.")
    if update and not save:
        raise InputError("--update adds to a saved calibration. Name it with --save FILE.")
    if save and save.exists() and not update:
        raise InputError(f"{save} exists. Choose another name, or add to it with --update.")
    kept = load_calibration(save) if save and save.exists() else Calibration(lines={})
    if zero:
        recording, setup = load_source(source, data, rig, columns, reading)
        chosen = [word.strip() for word in only.split(",") if word.strip()]
        lines = zero_sensors(recording, setup.uncertainty if setup else None, chosen).lines
    elif source == "latest":
        raise InputError("a run holds no reference points. To zero the sensors on it, add --zero.")
    else:
        rows = _reference_rows(PlainTable(Path(source), reading))
        gauges = (
            {gauge.name: gauge.unit for gauge in getattr(load_specimen(rig), "gauges", ())} if rig else {}
        )
        lines = fit_reference(rows, gauges).lines
        if left_out := len(rows) - sum(line.points for line in lines.values()):
            tell(f"Left out {left_out} point(s) that lack a reference or a reading.")
        if not any(row["reference_u95"] for row in rows):
            tell("The reference is taken as exact. A reference_u95 column adds its own uncertainty.")
    if save:
        note = "; ".join(
            filter(None, [kept.note, f"{'zeroed' if zero else 'fitted'} from {Path(source).name}"])
        )
        save_calibration(Calibration(lines=kept.lines | lines, note=note), save)
    listed = [
        {"instrument": name, **line.model_dump(), "unit": line.unit or unit_of(name)}
        for name, line in lines.items()
    ]
    emit(listed, format, columns=SHOWN)
    tell(f"Apply it with --calibration {save}." if save else "Nothing is saved without --save FILE.")


def _reference_rows(source: PlainTable) -> list["Row"]:
    """A long table names the instrument in each row. A wide one has a column of readings for each."""
    table, purpose = source.table, "a reference table"
    if not (reference := table.find("reference")):
        raise InputError(
            f"{purpose} needs a column named reference; for a cold log, add --zero. {table.listing()}"
        )
    references = source.numbers("reference", purpose)
    blank = [None] * len(references)
    doubts = source.numbers("reference_u95", purpose) if table.find("reference_u95") else blank
    units = source.cells("unit") or blank
    if table.find("reading"):
        instruments = {"reading": source.cells(table.require("instrument", purpose).name) or blank}
    else:
        others = [
            c for c in table.columns if c not in map(table.find, ("reference", "reference_u95", "unit"))
        ]
        instruments = {column.name: [column.name] * len(references) for column in others}
    rows = []
    for name, owners in instruments.items():
        stated = {reference.unit, table.require(name, purpose).unit} - {None}
        if len(stated) > 1:
            raise InputError(f"the reference and {name!r:.40} are in different units. Give both in one.")
        unit_in_header = next(iter(stated), None)
        for owner, unit, value, doubt, read in zip(
            owners, units, references, doubts, source.numbers(name, purpose), strict=True
        ):
            row = {
                "instrument": f"{owner:g}" if isinstance(owner, float) else owner,
                "unit": unit or unit_in_header,
            }
            rows.append(row | {"reference": value, "reference_u95": doubt, "reading": read})
    return rows
