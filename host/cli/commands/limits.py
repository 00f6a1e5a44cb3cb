"""`wickwatch limits`: the operating limits that theory predicts for a rig's pipe."""

from typing import Annotated

import typer

from wickwatch.host.cli.options import DEFAULT_RIG, RigName
from wickwatch.host.cli.output import Format, Output, emit
from wickwatch.host.cli.source import tell
from wickwatch.host.errors import InputError
from wickwatch.host.sources import with_fluid

app = typer.Typer()

USUAL_ANGLES_DEG = [90.0, 0.0, -90.0]
RISES_K = (10, 30, 50, 70)
"""Above the coolant: the temperatures shown unless others are asked for."""
MAX_VALUES = 200


@app.command()
def limits(
    rig: RigName = DEFAULT_RIG,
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
    from wickwatch.host.reduction.operating_limits import predicted_limits
    from wickwatch.host.rig import Rig, load_specimen

    setup = with_fluid(load_specimen(rig), fluid)
    planned_deg = setup.plan.angles_deg if isinstance(setup, Rig) else USUAL_ANGLES_DEG
    angles_deg = _numbers(angle, "--angle") or list(dict.fromkeys(planned_deg))
    temps_c = _numbers(temperature, "--temperature") or [setup.coolant.temperature_c + k for k in RISES_K]
    rows = [predicted_limits(setup, t_c, angle_deg) for angle_deg in angles_deg for t_c in temps_c]
    if setup.pipe.wick is None:
        tell(
            "The rig has no [pipe.wick], so only gravity returns the liquid. Flow in corners is not modelled."
        )
    elif any(row["q_max_w"] is None for row in rows):
        tell(f"{setup.pipe.fluid} lacks a viscosity or a surface tension, so some limits are empty.")
    emit(rows, format, output, about={"rig": setup.name, "fluid": setup.pipe.fluid})


def _numbers(text: str | None, flag: str) -> list[float]:
    try:
        numbers = [float(part) for part in (text or "").split(",") if part.strip()]
    except ValueError:
        raise InputError(
            f"{flag} cannot be {text!r:.60}. Give numbers with commas between: 30,45.5,60."
        ) from None
    if len(numbers) > MAX_VALUES:
        raise InputError(f"{flag} has over {MAX_VALUES} values. Give fewer.")
    return numbers
