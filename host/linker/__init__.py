"""Joins the firmware's many small modules into one, so that it fits a board's heap.

MicroPython keeps every module, constant and name of a program in RAM for good. The sources are written
for reading, and linking takes out what only a reader needs. docs/architecture.md has the rules.
"""

import ast
import re
from collections import Counter
from functools import cache
from keyword import iskeyword
from pathlib import Path

from host.linker.attributes import shorten_attributes
from host.linker.merge import merge
from host.linker.prune import prune
from host.linker.scopes import assigned
from host.linker.sources import gather

__all__ = ["link"]

_ONE_BYTE_NAMES = 124  # of 128: the file and the preface take the rest


@cache
def link(root: Path, entry: str, omitted: frozenset[str] = frozenset()) -> str:
    """The source of one module that does what `entry` does, and keeps its functions' and classes' names.

    `omitted` are modules that are imported inside functions, on paths that this board will never take.
    """
    modules = gather(root, entry, omitted)
    entry_points = set(assigned(modules[entry]))
    program = merge(modules, entry)
    prune(program, entry_points)
    shorten_attributes(program)
    return f"{_preface(program)}\n{ast.unparse(ast.fix_missing_locations(program))}\n"


def _preface(program: ast.Module) -> str:
    """A line that never runs. Bytecode numbers names as it meets them, so the commonest are met first."""
    uses: Counter[str] = Counter()
    for node in ast.walk(program):
        match node:
            case (
                ast.Attribute(attr=name)
                | ast.FunctionDef(name=name)
                | ast.arg(name)
                | ast.Constant(str(name))
            ):
                uses[name] += name.isidentifier() and not iskeyword(name)
            case ast.Name(name) if not re.fullmatch(r"self|v\d+", name):
                uses[name] += 1
    return ".".join(
        ["if not __name__: __name__", *(name for name, _ in (+uses).most_common(_ONE_BYTE_NAMES))]
    )
