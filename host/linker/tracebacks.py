"""Leads from a line of a linked module back to its source file and line.

A traceback names a linked module as `NAME.lines+N`, where N is to be added to its line numbers. `NAME.lines`
is a real file beside the bytecode. Each of its rows has the count of the lines before a source file, and that
file's path. `firmware/crash.py` reads it too.
"""

import re
from pathlib import Path

from wickwatch.host.linker.merge import Program
from wickwatch.host.linker.sources import SHARED

LINKED_SUFFIX = ".lines"

_FRAME = re.compile(rf'File "([\w/]+{re.escape(LINKED_SUFFIX)})\+(\d+)", line (\d+)(, in \S+)?')


def write_line_table(program: Program, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes("".join(f"{before} {source}\n" for before, source in program.starts).encode())


def to_sources(traceback: str, folder: Path) -> str:
    """Rewrites the frames of every linked module whose table is somewhere under `folder`."""

    def rewrite(frame: re.Match[str]) -> str:
        table, line = next(folder.rglob(frame[1].lstrip("/")), None), int(frame[2]) + int(frame[3])
        rows = [row.split() for row in table.read_text().splitlines()] if table else []
        places = [(path, line - int(before)) for before, path in rows if int(before) < line]
        if not places:
            return frame[0]
        path, line = places[-1]
        function = (
            "" if path.startswith(f"{SHARED}/") else frame[4] or ""
        )  # There its name is a borrowed word.
        return f'File "{path}", line {line}{function}'

    return _FRAME.sub(rewrite, traceback)
