"""`wickwatch demo`."""

from typing import Annotated

import typer

from wickwatch.host.cli.demo_options import Faults, Headless, Seed, parse_fault, parse_speed
from wickwatch.host.cli.options import DEFAULT_RIG, Angles, Data, Lifts, RigName, Settings, chosen_tilts
from wickwatch.host.sources.data_folders import DEMO_DATA

app = typer.Typer()


@app.command()
def demo(
    rig: RigName = DEFAULT_RIG,
    data: Data = DEMO_DATA,
    speed: Annotated[str, typer.Option(metavar="N|max", help="Times faster than real time.")] = "300",
    headless: Headless = False,
    fault: Faults = None,
    seed: Seed = 0,
    angles: Angles = None,
    lifts: Lifts = None,
    settings: Settings = None,
    emulate: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="A key of [emulation], such as limit_w=15. May be repeated."),
    ] = None,
) -> None:
    """Run a whole test on an emulated rig."""
    from wickwatch.host.cli.demonstration import demonstrate
    from wickwatch.host.rig import load_rig
    from wickwatch.host.rig.variants import variant_of
    from wickwatch.host.service.orders import check_order

    faults = [parse_fault(text) for text in fault or ()]
    variant = variant_of(load_rig(rig), settings or [], emulate or [])
    demonstrate(
        check_order(variant, "start", None, chosen_tilts(angles, lifts)),
        data,
        parse_speed(speed),
        headless,
        faults,
        seed,
    )
