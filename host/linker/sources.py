"""Finds and parses the modules that the entry points need."""

import ast
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from wickwatch.host.errors import WickwatchError
from wickwatch.host.linker.scopes import own_nodes

SHARED = "shared"
"""It becomes a module of its own. Loading one leaves small holes in the heap, which the next fills."""
PACKAGES = ("firmware", SHARED)
_IMPORT_PREFIX = "wickwatch."


class LinkError(WickwatchError):
    """The sources do something that would mean something else in one module."""


@dataclass(frozen=True)
class Source:
    name: str
    path: str
    """From the project's root."""
    text: str
    tree: ast.Module
    """Of the code that runs: without annotations, and without what `if TYPE_CHECKING:` holds."""
    is_late: bool = False
    """Whether only functions lead to its import."""

    def refusal(self, node: ast.AST, why: str) -> LinkError:
        return LinkError(f"cannot link {self.path}, line {getattr(node, 'lineno', 1)}: {why}.")


def stretch(line: int, start: int | None, end: int | None) -> ast.AST:
    """A place to edit that is no node of the tree. Its ends are in bytes from the start of the line."""
    return ast.Pass(lineno=line, end_lineno=line, col_offset=start or 0, end_col_offset=end)


def for_the_board(path: Path) -> bytes:
    """A module that is not linked. A board has `firmware` and `shared` at its root, with no package above."""
    return re.sub(rb"(?m)^( *from )" + re.escape(_IMPORT_PREFIX.encode()), rb"\1", path.read_bytes())


def our_module(node: ast.AST) -> str | None:
    """The module that a `from ... import` names, if it is one of ours."""
    return _ours(node.module or "") if isinstance(node, ast.ImportFrom) else None


def gather(root: Path, entries: Collection[str], omitted: Collection[str]) -> dict[str, Source]:
    """By name, each module after those that it imports at its top. Those that functions import come last."""
    sources: dict[str, Source] = {}
    begun: set[str] = set()
    wanted = list(entries)

    def load(name: str, is_late: bool) -> None:
        begun.add(name)
        source = replace(_read(root, name), is_late=is_late)
        at_top = set(own_nodes(source.tree))
        for node in ast.walk(source.tree):
            for needed in _needs(root, source, node):
                if node not in at_top:
                    wanted.append(needed)
                elif needed in omitted:
                    raise source.refusal(node, f"{needed} is left out; import it inside a function")
                elif needed not in begun:
                    load(needed, is_late)
                elif needed not in sources:
                    raise source.refusal(node, f"{needed} imports this module in turn; break the cycle")
        sources[name] = source

    while wanted:
        if (name := wanted.pop(0)) not in begun and name not in omitted:
            load(name, name not in entries)
    return sources


def _ours(module: str) -> str | None:
    name = module.removeprefix(_IMPORT_PREFIX)
    return name if name.partition(".")[0] in (*PACKAGES, "hil") else None


def _needs(root: Path, source: Source, node: ast.AST) -> list[str]:
    if not isinstance(node, ast.Import | ast.ImportFrom):
        return []
    if getattr(node, "level", 0) or any(
        alias.name == "*" or (isinstance(node, ast.Import) and _ours(alias.name)) for alias in node.names
    ):
        raise source.refusal(node, "write `from PACKAGE import NAME`, with the package's full name")
    if not (module := our_module(node)):
        return []
    if not _find(root, module):
        raise source.refusal(node, f"there is no module {module}")
    submodules = (f"{module}.{alias.name}" for alias in node.names)
    return [submodule if _find(root, submodule) else module for submodule in submodules]


def _read(root: Path, name: str) -> Source:
    path = _find(root, name)
    if path is None:
        raise LinkError(f"cannot link {name}: there is no such module in {root}.")
    text = path.read_text("utf-8-sig")
    return Source(name, path.relative_to(root).as_posix(), text, parse(text, str(path)))


def parse(text: str, path: str) -> ast.Module:
    """The code that runs."""
    tree = ast.parse(text, path)
    for node in ast.walk(tree):
        match node:
            case ast.If(ast.Name("TYPE_CHECKING") | ast.Constant(False)):
                node.body = []
            case ast.arg() | ast.AnnAssign():
                node.annotation = ast.Constant(None)
            case ast.FunctionDef() | ast.AsyncFunctionDef():
                node.returns = None
    return tree


def _find(root: Path, name: str) -> Path | None:
    """Compares the spelling, since on some systems `Sweep.py` would open `sweep.py`."""
    path = root.joinpath(*name.split("."))
    for candidate, entry in (
        (path / "__init__.py", path),
        (path.with_suffix(".py"), path.with_suffix(".py")),
    ):
        if candidate.is_file() and entry in entry.parent.iterdir():
            return candidate
    return None
