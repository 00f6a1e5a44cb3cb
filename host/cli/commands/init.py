"""`wickwatch init`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from wickwatch.host.cli.rig_choice import RIG_FILE
from wickwatch.host.errors import InputError
from wickwatch.host.system.windows import as_typed

app = typer.Typer()

BoardModel = Literal["pico-w", "pico2-w", "esp32", "esp32-s3"]


@app.command()
def init(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="Where to write it.")] = RIG_FILE,
    board: Annotated[BoardModel, typer.Option(help="Chooses the pins.")] = "pico-w",
    bench: Annotated[bool, typer.Option("--bench", help="For a supply and a logger, with no board.")] = False,
    plan: Annotated[
        Literal["sweep", "life", "cycling", "start-up"], typer.Option(help="The kind of test.")
    ] = "sweep",
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="The rig's name.  [default: the file's]")
    ] = None,
    copy_of: Annotated[
        str | None, typer.Option("--from", metavar="RIG", help="Copy this built-in rig, wired for a Pico W.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a short, commented rig file to start from."""
    from wickwatch.host.rig.loading import BUILTIN_RIGS, parse_rig_text
    from wickwatch.host.rig.starter import renamed_builtin, starter
    from wickwatch.host.system.files import replacing

    if file.is_dir():
        file /= RIG_FILE
    if file.is_file() and not force:
        raise InputError(f"{file} exists already. Name another file, or replace it with --force.")
    if copy_of and copy_of not in BUILTIN_RIGS:
        raise InputError(f"there is no built-in rig {copy_of!r}. Use one of: {', '.join(BUILTIN_RIGS)}.")
    if copy_of and board != "pico-w":
        raise InputError("the built-in rigs are wired for a Pico W. Leave out --board, then edit the copy.")
    if copy_of and plan != "sweep":
        raise InputError("a built-in rig has its own plan. Leave out --from or --plan.")
    if bench and (copy_of or board != "pico-w"):
        raise InputError("--bench writes a rig of its own, with no board. Leave out --from and --board.")
    name = (file.stem if name is None else name).encode(errors="replace").decode()
    text = renamed_builtin(copy_of, name) if copy_of else starter(name, None if bench else board, plan)
    parse_rig_text(text, "--name")
    with replacing(file) as stream:
        stream.write(text.encode())
    named = "" if file == RIG_FILE else f" {as_typed(str(file))}"
    print(f"Wrote {file}. Edit it to match your bench, then run `wickwatch check{named}{' --live' * bench}`.")
