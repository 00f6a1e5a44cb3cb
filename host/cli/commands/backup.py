"""`wickwatch backup` and `wickwatch archive`."""

from pathlib import Path
from typing import Annotated

import typer

from wickwatch.host.cli.options import DEFAULT_DATA, Data, RunName

app = typer.Typer()


@app.command()
def backup(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or empty folder.")],
    with_secrets: Annotated[
        bool,
        typer.Option("--with-secrets", help="Also copy the rigs' keys, which give control of the heaters."),
    ] = False,
    data: Data = DEFAULT_DATA,
) -> None:
    """Copy the data folder, also while the host is running."""
    from wickwatch.host.store.copies import back_up

    runs = back_up(data, folder, with_secrets=with_secrets)
    keys = "with the rigs' keys" if with_secrets else "without the rigs' keys (see --with-secrets)"
    held = f"It holds {runs} run{'s' * (runs > 1)}. Open it with --data." if runs else "It holds no runs."
    print(f"Copied to {folder}, {keys}. {held}")


@app.command()
def archive(
    run: RunName,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="By default, RUN.wickwatch.")
    ] = None,
    data: Data = DEFAULT_DATA,
) -> None:
    """Save a run as one file, which --data opens on any computer."""
    from wickwatch.host.store import copies, open_store

    with open_store(data) as store:
        run_id = store.run(run).id
    name = f"{run_id}.wickwatch"
    target = output / name if output and output.is_dir() else output or Path(name)
    copies.archive(data, run_id, target)
    print(f"Saved {target}. Open it with --data.")
