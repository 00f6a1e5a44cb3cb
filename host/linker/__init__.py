"""Joins the firmware's many small modules into one, so that it fits a board's heap.

MicroPython keeps every module, constant and name of a program in RAM for good. The sources are written
for reading, and linking takes out what only a reader needs. docs/architecture.md has the rules.
"""

import ast
from functools import cache
from pathlib import Path

from host.linker.attributes import shorten_attributes
from host.linker.merge import merge
from host.linker.preface import preface
from host.linker.prune import prune
from host.linker.scopes import assigned
from host.linker.sources import gather
from host.linker.start_up import fill_hook

__all__ = ["link"]


@cache
def link(root: Path, entry: str, omitted: frozenset[str] = frozenset()) -> str:
    """The source of one module that does what `entry` does, and keeps its functions' and classes' names.

    `omitted` are modules that are imported inside functions, on paths that this board will never take.
    """
    modules = gather(root, entry, omitted)
    entry_points = set(assigned(modules[entry]))
    program = merge(modules, entry)
    prune(program, entry_points)
    fill_hook(program)
    shorten_attributes(program)
    return f"{preface(program)}\n{ast.unparse(ast.fix_missing_locations(program))}\n"
