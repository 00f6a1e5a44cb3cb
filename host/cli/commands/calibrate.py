"""`wickwatch calibrate`: fits instruments to a reference, zeroes the sensors, or finds the heat loss."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from wickwatch.host.cli.columns import notes_on_stderr, with_log_options
from wickwatch.host.cli.options import DEFAULT_DATA, Data, OptionalRigName
from wickwatch.host.cli.output import Format, emit
from wickwatch.host.cli.plain_table import PlainTable
from wickwatch.host.cli.source import load_source, rig_from, tell
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import Columns, ReadOptions
from wickwatch.host.sources.study import Opening, chosen_sources, for_each

if TYPE_CHECKING:
    from wickwatch.host.calibration import Calibration
    from wickwatch.host.calibration.heat_loss import PipeState
    from wickwatch.host.measurements.recording import Row
    from wickwatch.host.rig.heat_loss import HeatLoss

app = typer.Typer()

SHOWN = ["instrument", "gain", "offset", "unit", "centre_u95", "reference_u95", "lowest", "highest", "points"]


@app.command()
@with_log_options
def calibrate(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE|RUN...",
            help="A table of reference points; with --zero, a log or a run; with --heat-loss, one or more.",
        ),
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
    heat_loss: Annotated[
        bool, typer.Option("--heat-loss", help="Find the heater block's conductance to the room.")
    ] = False,
    pipe: Annotated[
        Literal["out", "empty", "working"] | None,
        typer.Option(
            help="With --heat-loss: what was in the block. A working pipe needs two bath temperatures.  "
            "[default: empty if the fluid is none, else working]"
        ),
    ] = None,
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the calibration here.")] = None,
    update: Annotated[
        bool, typer.Option("--update", help="Add to the saved file, replacing lines of the same name.")
    ] = False,
    rig: OptionalRigName = None,
    data: Data = DEFAULT_DATA,
    format: Format = "table",
) -> None:
    """Calibrate sensors, meters and the heat loss, for `reduce --calibration`."""
    from wickwatch.host.calibration import Calibration, load_calibration, save_calibration
    from wickwatch.host.calibration.reference import fit_reference, unit_of
    from wickwatch.host.calibration.zeroing import zero_sensors
    from wickwatch.host.rig import load_specimen

    if only and not zero:
        raise InputError("--only goes with --zero. Add that, or leave this out.")
    if pipe and not heat_loss:
        raise InputError("--pipe goes with --heat-loss. Add that, or leave this out.")
    if zero and heat_loss:
        raise InputError("zeroing needs a cold rig, and --heat-loss a heated one. Do one at a time.")
    if sources[1:] and not heat_loss:
        raise InputError("only --heat-loss takes several runs or files. Give one, and then --update.")
    if update and not save:
        raise InputError("--update adds to a saved calibration. Name it with --save FILE.")
    if save and save.exists() and not update:
        raise InputError(f"{save} exists. Choose another name, or add to it with --update.")
    kept = load_calibration(save) if save and save.exists() else Calibration(lines={})
    source = sources[0]
    if heat_loss:
        opening = Opening(data, columns, reading, [other] if (other := rig_from(rig)) else [])
        found = _heat_loss(sources, opening, pipe, kept)
        if save:
            save_calibration(_noted(kept, "heat loss", sources).model_copy(update={"heat_loss": found}), save)
        emit([found.model_dump(include={"conductance_w_per_k", "conductance_w_per_k_u95"})], format)
        tell(
            "For every later run and its plan, add to the rig file, before its first [table]: heat_loss = "
            f"{{ conductance_w_per_k = {found.conductance_w_per_k:g}, "
            f"conductance_w_per_k_u95 = {found.conductance_w_per_k_u95:g} }}"
        )
        tell(f"Or apply it with --calibration {save}." if save else "Or keep it in a file with --save FILE.")
        return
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
        noted = _noted(kept, "zeroed" if zero else "fitted", sources)
        save_calibration(noted.model_copy(update={"lines": kept.lines | lines}), save)
    listed = [
        {"instrument": name, **line.model_dump(), "unit": line.unit or unit_of(name)}
        for name, line in lines.items()
    ]
    emit(listed, format, columns=SHOWN)
    tell(f"Apply it with --calibration {save}." if save else "Nothing is saved without --save FILE.")


def _noted(calibration: "Calibration", what: str, sources: list[str]) -> "Calibration":
    added = f"{what} from {' and '.join(Path(source).name for source in sources)}"
    return calibration.model_copy(update={"note": "; ".join(filter(None, [calibration.note, added]))})


def _heat_loss(
    sources: list[str], opening: Opening, pipe: "PipeState | None", lines: "Calibration"
) -> "HeatLoss":
    """The sensors and meters count as the file that is being updated has calibrated them."""
    from wickwatch.host.calibration.heat_loss import LossTests

    tests, chosen = LossTests(lines, pipe), chosen_sources(sources, opening.data, [])
    with notes_on_stderr():
        for_each(chosen, opening, lambda source: tests.add(source.recording, source.specimen))
    return tests.conductance()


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
