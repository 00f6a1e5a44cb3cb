"""`wickwatch demo`."""

from typing import Annotated

import typer

from wickwatch.host.cli.demo_options import Faults, Headless, Seed, parse_fault, parse_speed
from wickwatch.host.cli.options import DEFAULT_DATA, DEFAULT_RIG, Data, RigName

app = typer.Typer()


@app.command()
def demo(
    rig: RigName = DEFAULT_RIG,
    data: Data = DEFAULT_DATA,
    speed: Annotated[str, typer.Option(metavar="N|max", help="Times faster than real time.")] = "300",
    headless: Headless = False,
    fault: Faults = None,
    seed: Seed = 0,
) -> None:
    """Run a whole test on an emulated rig."""
    from wickwatch.host.cli.demonstration import demonstrate
    from wickwatch.host.rig import load_rig

    faults = [parse_fault(text) for text in fault or ()]
    demonstrate(load_rig(rig), data, parse_speed(speed), headless, faults, seed)
