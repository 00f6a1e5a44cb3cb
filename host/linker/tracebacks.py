"""Leads from a line of a linked module back to its source file and line.

A traceback names a linked module as `NAME.lines`, which is a real file beside its bytecode. Each of its rows
has the count of the lines before a source file, and that file's path. `firmware/crash.py` reads it too.
"""

import re
from pathlib import Path

from wickwatch.host.linker.merge import Program

LINKED_SUFFIX = ".lines"

_FRAME = re.compile(rf'File "([\w/]+{re.escape(LINKED_SUFFIX)})", line (\d+)')


def write_line_table(program: Program, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes("".join(f"{before} {source}\n" for before, source in program.starts).encode())


def to_sources(traceback: str, folder: Path) -> str:
    """Rewrites the frames of every linked module whose table is somewhere under `folder`."""

    def rewrite(frame: re.Match[str]) -> str:
        table, line = next(folder.rglob(frame[1].lstrip("/")), None), int(frame[2])
        rows = [row.split() for row in table.read_text().splitlines()] if table else []
        places = [f'File "{path}", line {line - int(before)}' for before, path in rows if int(before) < line]
        return places[-1] if places else frame[0]

    return _FRAME.sub(rewrite, traceback)
