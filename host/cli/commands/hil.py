"""`wickwatch hil`."""

from typing import Annotated

import typer

from wickwatch.host.cli.commands.flash import Port
from wickwatch.host.cli.demo_options import Faults, Headless, Seed, parse_fault, parse_speed
from wickwatch.host.cli.options import Data, OptionalRigName
from wickwatch.host.cli.rig_choice import RigArgument, chosen_rig
from wickwatch.host.sources.data_folders import DEMO_DATA

app = typer.Typer()


@app.command()
def hil(
    rig_argument: RigArgument = None,
    rig: OptionalRigName = None,
    port: Port = None,
    data: Data = DEMO_DATA,
    speed: Annotated[
        str, typer.Option(metavar="N|max", help="Times faster than real time, if the board can keep up.")
    ] = "1",
    headless: Headless = False,
    fault: Faults = None,
    seed: Seed = 0,
) -> None:
    """Run the rig's plan on a flashed board, against the emulated plant. Its real heater pins stay off."""
    from wickwatch.host.cli.demonstration import demonstrate
    from wickwatch.host.rig.checks import require_sound
    from wickwatch.host.system.ports import find_port

    loaded, faults = chosen_rig(rig_argument, rig), [parse_fault(text) for text in fault or ()]
    require_sound(loaded)
    demonstrate(loaded, data, parse_speed(speed), headless, faults, seed, port or find_port())
