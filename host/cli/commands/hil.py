"""`wickwatch hil`."""

from typing import Annotated

import typer

from host.cli.commands.demo import Faults, Headless, Seed, parse_fault, parse_speed
from host.cli.commands.flash import Port
from host.cli.options import DEFAULT_DATA, Data, OptionalRigName

app = typer.Typer()


@app.command()
def hil(
    port: Port = None,
    rig: OptionalRigName = None,
    data: Data = DEFAULT_DATA,
    speed: Annotated[
        str, typer.Option(metavar="N|max", help="Times faster than real time, if the board can keep up.")
    ] = "1",
    headless: Headless = False,
    fault: Faults = None,
    seed: Seed = 0,
) -> None:
    """Run the rig's plan on a flashed board, against the emulated plant. Its real heater pins stay off."""
    from host.cli.demonstration import demonstrate
    from host.flashing.ports import find_port
    from host.rig import load_rig

    faults = [parse_fault(text) for text in fault or ()]
    demonstrate(
        load_rig(rig or "rig.toml"), data, parse_speed(speed), headless, faults, seed, port or find_port()
    )
