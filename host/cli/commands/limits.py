"""`wickwatch limits`: the operating limits that theory predicts for a rig's pipe."""

from typing import Annotated

import typer

from wickwatch.host.cli.options import DEFAULT_RIG
from wickwatch.host.cli.output import Format, Output, emit
from wickwatch.host.cli.rig_choice import RIG_FILE
from wickwatch.host.cli.source import tell
from wickwatch.host.errors import InputError
from wickwatch.host.measurements.typed_numbers import typed_numbers

app = typer.Typer()

USUAL_ANGLES_DEG = [90.0, 0.0, -90.0]
RISES_K = (10, 30, 50, 70)
"""Above the coolant: the temperatures shown unless the plan or the user names others."""
MAX_VALUES = 200


@app.command()
def limits(
    file: Annotated[str | None, typer.Argument(metavar="[RIG]", help="The same as --rig.")] = None,
    rig: Annotated[
        str | None,
        typer.Option(
            "--rig",
            metavar="RIG",
            help=f"A rig file, or a built-in rig's name. The default is {RIG_FILE} here, else {DEFAULT_RIG}.",
        ),
    ] = None,
    temperature: Annotated[
        str | None, typer.Option(metavar="LIST", help="Vapour temperatures in °C, separated by commas.")
    ] = None,
    angle: Annotated[
        str | None, typer.Option(metavar="LIST", help="Angles in degrees. The default is the plan's.")
    ] = None,
    fluid: Annotated[str | None, typer.Option(metavar="NAME", help="In place of the rig's fluid.")] = None,
    format: Format = "table",
    output: Output = None,
) -> None:
    """Predict the capillary, sonic, viscous, entrainment, boiling and flooding limits."""
    from wickwatch.host.rig import Rig, load_specimen
    from wickwatch.host.theory.operating_limits import predicted_limits

    if file and rig and file != rig:
        raise InputError("two rigs are named. Give either the argument or --rig.")
    named = file or rig
    setup = load_specimen(named or (RIG_FILE if RIG_FILE.exists() else DEFAULT_RIG))
    setup = setup.with_fluid(fluid) if fluid else setup
    planned_deg = setup.plan.every_angle_deg if isinstance(setup, Rig) else None
    angles_deg = _numbers(angle, "--angle") or list(dict.fromkeys(planned_deg or USUAL_ANGLES_DEG))
    planned_c = list(dict.fromkeys(setup.plan.every_vapour_c)) if isinstance(setup, Rig) else None
    usual_c = [setup.coolant.temperature_c + rise_k for rise_k in RISES_K]
    temps_c = _numbers(temperature, "--temperature") or planned_c or usual_c
    rows = [predicted_limits(setup, t_c, angle_deg) for angle_deg in angles_deg for t_c in temps_c]
    if not named and RIG_FILE.exists():
        tell(f"These are the limits of {setup.name}, from {RIG_FILE}.")
    elif not named:
        tell(
            f"There is no {RIG_FILE} here, so these are the limits of the built-in {DEFAULT_RIG}. See --rig."
        )
    if setup.pipe.wick is None:
        tell(
            "The rig has no [pipe.wick], so only gravity returns the liquid. Flow in corners is not modelled."
        )
    elif any(row["q_max_w"] is None for row in rows):
        tell(f"{setup.pipe.fluid} lacks a viscosity or a surface tension, so some limits are empty.")
    emit(rows, format, output, about={"rig": setup.name, "fluid": setup.pipe.fluid})


def _numbers(text: str | None, flag: str) -> list[float]:
    numbers = typed_numbers(text or "", flag)
    if len(numbers) > MAX_VALUES:
        raise InputError(f"{flag} has over {MAX_VALUES} values. Give fewer.")
    return numbers
