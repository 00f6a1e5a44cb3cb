"""Assembles the commands, and turns errors into short messages and exit statuses."""

import importlib
import io
import os
import pkgutil
import sys
from typing import Any, NoReturn

import typer
from typer.core import TyperGroup

from wickwatch.host.cli import commands
from wickwatch.host.errors import WickwatchError
from wickwatch.host.properties.coolprop import prefer_quick_loading

SECTIONS = {
    "Try it": ["demo"],
    "Set a rig up": ["init", "check", "flash", "hil", "alerts"],
    "Run a test": ["serve", "start", "hold", "status", "stop", "resume", "clear", "confirm"],
    "Get results": ["runs", "report", "export", "reduce", "calibrate", "rod-check", "limits", "fit"],
    "Compare and qualify specimens": ["label", "exclude", "verdict"],
    "Other loggers' files (reduce and report read them too)": ["inspect", "replay"],
    "Other measurements": ["analyse"],
    "Keep the data": ["backup", "archive", "sync"],
}
_HELP_WIDTH = 100


class _InSections(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for title, names in SECTIONS.items():
            with formatter.section(title):
                rows = [(f"{name:9}", self.commands[name].get_short_help_str(_HELP_WIDTH)) for name in names]
                formatter.write_dl(rows)


app = typer.Typer(
    cls=_InSections,
    help="Unattended heat-pipe inclination tests.",
    context_settings={"max_content_width": _HELP_WIDTH, "help_option_names": ["-h", "--help"]},
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in pkgutil.iter_modules(commands.__path__):
    app.add_typer(importlib.import_module(f"{commands.__name__}.{module.name}").app)


def main() -> None:
    prefer_quick_loading()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
            stream.reconfigure(errors="replace")  # Not every console has ° and ±.
    try:
        status = app(sys.argv[1:] or ["--help"], prog_name="wickwatch", standalone_mode=False)
    except WickwatchError as error:
        _fail(str(error), error.exit_status)
    except typer.TyperException as error:
        command = getattr(getattr(error, "ctx", None), "command_path", "wickwatch")
        _fail(f"{' '.join(error.format_message().split())}\nSee `{command} --help`.", error.exit_code)
    except typer.Abort:
        _fail("given up, with nothing changed.", 1)
    except Exception as error:
        if os.environ.get("WICKWATCH_DEBUG"):
            raise
        if isinstance(error, OSError) and error.filename:
            _fail(f"cannot use {error.filename}: {error.strerror}. Check the path and its permissions.", 1)
        _fail(f"unexpected {error!r}.\nRun it again with WICKWATCH_DEBUG=1 to see where, and report it.", 1)
    sys.exit(status or 0)


def _fail(message: str, status: int) -> NoReturn:
    print(f"wickwatch: {message}", file=sys.stderr)
    sys.exit(status)
