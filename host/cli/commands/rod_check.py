"""`wickwatch rod-check`: proves a new rig on a solid copper rod, whose conductivity is known."""

import sys
from typing import Annotated

import typer

from wickwatch.host.cli.columns import notes_on_stderr, with_log_options
from wickwatch.host.cli.options import DEFAULT_DATA, Data, OptionalRigName
from wickwatch.host.cli.output import Format, emit
from wickwatch.host.cli.source import CalibrationFile, calibration_from, load_source
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.logs.options import Columns, ReadOptions

app = typer.Typer()

STEPS = """\
The rod check shows whether the heater's power is all accounted for.

1. Mount a solid copper rod in place of the pipe, with the same sensors and insulation.
2. Copy your rig file. In the copy, set reduction = "rod". Under [pipe], set solid = true,
   inner_diameter_mm to the rod's diameter and wall_mm = 0. Under [uncertainty], set diameter_mm.
3. Plan one angle and two powers. A 6.35 mm rod runs 10 to 15 K hotter for each watt.
4. Run the plan, then:  wickwatch rod-check latest

To see it on the emulator:  wickwatch demo --rig copper-rod"""
SHOWN = ["power_w", "rod_closure_pct", "rod_verdict", "q_rod_w", "q_loss_w", "rod_error_pct"]


@app.command("rod-check")
@with_log_options
def rod_check(
    columns: Columns,
    reading: ReadOptions,
    source: Annotated[
        str | None, typer.Argument(metavar="[RUN|FILE]", help="The rod's run or log. Without it, the steps.")
    ] = None,
    rig: OptionalRigName = None,
    calibration: CalibrationFile = None,
    data: Data = DEFAULT_DATA,
    format: Format = "table",
) -> None:
    """Check a rig's heat balance with a copper rod. Exits with 1 unless it passes."""
    if source is None:
        print(STEPS)
        return
    from wickwatch.host.reduction import reduce
    from wickwatch.host.reduction.pipes.rod_check import judge_rig

    recording, setup = load_source(source, data, rig, columns, reading)
    if setup is None or setup.reduction != "rod":
        raise InputError(
            'the check needs a rig with reduction = "rod". Run `wickwatch rod-check` for the steps.'
        )
    with notes_on_stderr():
        points = reduce(recording, setup, calibration_from(calibration)).points
    emit(points, format, columns=SHOWN)
    verdict, advice = judge_rig(points)
    if verdict != "pass":
        raise WickwatchError(f"{verdict.upper()}: {advice}")
    print(f"PASS: {advice}", file=sys.stdout if format == "table" else sys.stderr)
