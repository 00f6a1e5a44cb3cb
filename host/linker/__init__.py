"""Joins the firmware's many small modules into one, so that it fits a board's heap.

The sources are set end to end, line for line, and only the names that cross between modules are edited.
What cannot be joined without a change of meaning is refused. docs/architecture.md has the rules.
"""

from functools import cache
from pathlib import Path

from wickwatch.host.linker.merge import Program, merge
from wickwatch.host.linker.sources import LinkError, gather

__all__ = ["LinkError", "Program", "link"]


@cache
def link(root: Path, entry: str, omitted: frozenset[str] = frozenset()) -> Program:
    """One module that does what `entry` does, and has the public names that `entry` defines.

    Modules are named by their path under `root`. `omitted` are those that are imported inside functions,
    on paths that this board never takes. Such an import raises ImportError.
    """
    return merge(gather(root, entry, omitted), entry)
