"""Renames the globals of `shared/`, and the public attributes that only it uses, with words already in use.

MicroPython keeps every distinct name in its heap, whatever it names. So a global, an attribute and a text may
share one. Two attributes never do, and asking the wrong object still raises.
"""

import ast
import builtins
import math
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from types import GeneratorType

from wickwatch.host.linker.namespace import Global
from wickwatch.host.linker.reflection import names_given_as_text
from wickwatch.host.linker.scopes import Import, own_nodes
from wickwatch.host.linker.sources import SHARED, Source, our_module, stretch
from wickwatch.host.linker.spare_words import spare_words

_KNOWN_MODULES = ("array", "math")
_TYPES = array, GeneratorType, *(each for each in vars(builtins).values() if isinstance(each, type))
_PYTHONS_OWN = {name for owner in (math, *_TYPES) for name in dir(owner)}
"""The attributes of all that a module can make, if it imports only the known modules."""


class InnerNames:
    def __init__(self, sources: Mapping[str, Source], targets: Mapping[ast.AST, Global]) -> None:
        """`targets` has the global that each name in the sources stands for."""
        self._sources, self._targets = sources.values(), targets
        self._nodes = [node for source in self._sources for node in ast.walk(source.tree)]
        self._classes = [node for node in self._nodes if isinstance(node, ast.ClassDef)]
        self._places = [(source, *place) for source in self._sources for place in self._attributes(source)]
        self._in_classes = [node for owner in self._classes for node in _run_in(owner)]
        self._outward = {source.name for source in self._sources if _faces_outward(source)}

    def of_attributes(self) -> Iterator[tuple[str, ast.AST, str]]:
        """Each module, place and new text."""
        counts = Counter(name for _, _, name in self._places)
        defined = {name for _, node, name in self._places if not _is_read(node)}
        reserved = _PYTHONS_OWN | names_given_as_text(self._nodes)
        reserved |= {node.id for node in self._in_classes if isinstance(node, ast.Name) and _is_read(node)}
        free = defined - reserved - self._outward_attributes() - set(self._spelt_out())
        inner = [name for name, _ in counts.most_common() if name in free and not name.startswith("_")]
        others = {target.name for target in self._targets.values() if not _is_shared(target.home)}
        others |= {node.arg for node in self._nodes if isinstance(node, ast.keyword) and node.arg}
        words = dict(zip(inner, spare_words(self._sources, others, reserved.union(counts)), strict=False))
        for source, node, name in self._places:
            if name in words:
                yield source.name, _last_word(node) if isinstance(node, ast.Attribute) else node, words[name]

    def of_globals(self, candidates: Iterable[Global]) -> dict[Global, str]:
        kept = {*map(self._targets.get, self._in_classes), *self._exceptions()}
        counts = Counter(self._targets.values())
        inner = [target for target in candidates if _is_shared(target.home) and target not in kept]
        inner.sort(key=lambda target: -counts[target])
        fields = ("id", "arg", "name", "asname")
        variables = {getattr(node, field, "") for node in self._nodes for field in fields}
        return dict(
            zip(inner, spare_words(self._sources, self._outward_attributes(), variables), strict=False)
        )

    def _attributes(self, source: Source) -> Iterator[tuple[ast.AST, str]]:
        for node in ast.walk(source.tree):
            if isinstance(node, ast.Attribute) and node not in self._targets:
                yield node, node.attr
            elif isinstance(node, ast.ClassDef):
                for member in own_nodes(node):
                    match member:
                        case ast.FunctionDef(name) | ast.ClassDef(name) | ast.Name(name, ast.Store()):
                            yield member, name

    def _outward_attributes(self) -> set[str]:
        return {name for source, _, name in self._places if source.name in self._outward}

    def _spelt_out(self) -> Iterator[str]:
        """The names that stand where they cannot be edited, or that stay in the heap in any case."""
        for node in self._nodes:
            match node:
                case ast.Constant(str(name)) | ast.keyword(str(name)):
                    yield name
                case ast.JoinedStr():
                    yield from (each.attr for each in ast.walk(node) if isinstance(each, ast.Attribute))

    def _exceptions(self) -> set[Global | None]:
        """A crash's note names what was raised. Any class that has a base from outside may be that."""
        bases = {self._targets.get(node): set(map(self._targets.get, node.bases)) for node in self._classes}
        found = {base for listed in bases.values() for base in listed if base not in bases}
        while more := {target for target in bases if bases[target] & found} - found:
            found |= more
        return found


def _is_read(node: ast.AST) -> bool:
    return isinstance(getattr(node, "ctx", None), ast.Load)


def _is_shared(module: str) -> bool:
    return module.partition(".")[0] == SHARED


def _faces_outward(source: Source) -> bool:
    """Whether it may hold objects whose attributes the linker does not know, such as a pin or a socket."""
    imports = [node for node in ast.walk(source.tree) if isinstance(node, Import) and not our_module(node)]
    modules = {getattr(node, "module", alias.name) for node in imports for alias in node.names}
    return not _is_shared(source.name) or not modules.issubset(_KNOWN_MODULES)


def _run_in(owner: ast.ClassDef) -> Iterator[ast.AST]:
    """What runs in a class's own scope, where a name is sought among its members before the globals."""
    for statement in owner.body:
        if isinstance(statement, ast.FunctionDef):
            for part in [statement.args, *statement.decorator_list]:
                yield from ast.walk(part)
        else:
            yield from ast.walk(statement)


def _last_word(node: ast.Attribute) -> ast.AST:
    """The place of `c` in `a.b.c`, so that `b` can be edited too."""
    end = node.end_col_offset or 0
    return stretch(node.end_lineno or 0, end - len(node.attr.encode()), end)
