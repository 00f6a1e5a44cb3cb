"""Assembles the commands, and turns errors into short messages and exit statuses."""

import importlib
import pkgutil
import sys

import typer

from host.cli import commands
from host.errors import WickwatchError

app = typer.Typer(
    help="Unattended heat-pipe inclination tests.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in pkgutil.iter_modules(commands.__path__):
    app.add_typer(importlib.import_module(f"{commands.__name__}.{module.name}").app)


def main() -> None:
    try:
        app(prog_name="wickwatch")
    except WickwatchError as error:
        print(f"wickwatch: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
