"""Joins the firmware's many small modules into one, so that it fits a board's heap.

The sources are set end to end, line for line, and only the names that cross between modules are edited.
What cannot be joined without a change of meaning is refused. docs/linker.md has the rules.
"""

from functools import cache
from pathlib import Path

from wickwatch.host.linker.merge import Program, merge, start_up_of
from wickwatch.host.linker.sources import LinkError, gather

__all__ = ["LinkError", "Program", "link"]


@cache
def link(
    root: Path,
    entry: str,
    omitted: frozenset[str] = frozenset(),
    start_up: bool = False,
    sealed: bool = False,
) -> Program:
    """One module that does what `entry` does, and has the public names that `entry` defines.

    Modules are named by their path under `root`. `omitted` are those that are imported inside functions,
    on paths that this board never takes. Such an import raises ImportError. With `start_up`, the package
    of that name beside `entry` is linked too, and has the public names that its `__init__` defines.
    `sealed` says that no other code gives its functions a keyword, as the firmware does to the fakes, or
    names anything in `shared`.
    """
    return merge(gather(root, [entry, start_up_of(entry)] if start_up else [entry], omitted), entry, sealed)
