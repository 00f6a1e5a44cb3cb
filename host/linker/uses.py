"""Finds every place where a module names a global."""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from wickwatch.host.linker.namespace import BUILT_IN, Global, Meaning, Module, Namespace
from wickwatch.host.linker.scopes import (
    Definition,
    Function,
    assigned,
    bound_by,
    declared,
    imported,
    parameters,
)
from wickwatch.host.linker.sources import Source, our_module

Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp

_TIED_TO_A_MODULE = ("__file__", "__name__", "eval", "exec", "globals", "locals")


@dataclass(frozen=True)
class Use:
    source: Source
    node: ast.AST
    written: str
    target: Global
    locals: frozenset[str] = frozenset()
    """The names that would not reach a global from here."""
    fixed: bool = True
    """Whether the text here has to stay as it is."""
    in_f_string: bool = False
    """Where a name can stand, but not every literal."""


@dataclass(frozen=True)
class _Scope:
    names: dict[str, Meaning | None] = field(default_factory=dict)
    """Of the functions around: None for a variable, or what an import of ours stands for."""
    of_class: frozenset[str] = frozenset()
    in_f_string: bool = False

    @property
    def locals(self) -> frozenset[str]:
        return self.of_class | {name for name, meaning in self.names.items() if meaning is None}


def find_uses(source: Source, namespace: Namespace) -> Iterator[Use]:
    return _Finder(source, namespace).within(source.tree.body, _Scope())


class _Finder:
    def __init__(self, source: Source, namespace: Namespace) -> None:
        self._source = source
        self._namespace = namespace

    def within(self, nodes: Iterable[ast.AST | None], scope: _Scope) -> Iterator[Use]:
        for node in filter(None, nodes):
            if isinstance(node, ast.Name | ast.Attribute) and (meaning := self._meaning(node, scope)):
                yield self._reference(node, meaning, scope)
            elif isinstance(node, Function | ast.ClassDef):
                yield from self._definition(node, scope)
            elif isinstance(node, Comprehension):
                yield from self._comprehension(node, scope)
            else:
                for name in _bound_in_passing(node):
                    yield from self._binding(node, name, scope)
                inner = replace(scope, in_f_string=True) if isinstance(node, ast.JoinedStr) else scope
                yield from self.within(ast.iter_child_nodes(node), inner)

    def _meaning(self, node: ast.AST, scope: _Scope) -> Meaning | None:
        """None for anything but a global or a module of ours."""
        if isinstance(node, ast.Name):
            if node.id in scope.of_class and not isinstance(node.ctx, ast.Load):
                return None
            return scope.names.get(node.id, self._namespace.meaning(self._source.name, node.id))
        if isinstance(node, ast.Attribute) and isinstance(owner := self._meaning(node.value, scope), Module):
            if not isinstance(node.ctx, ast.Load):
                raise self._source.refusal(node, f"this sets {ast.unparse(node)}; have that module set it")
            return self._namespace.member(self._source, node, owner.name, node.attr)
        return None

    def _reference(self, node: ast.expr, meaning: Meaning, scope: _Scope) -> Use:
        written = ast.unparse(node)
        if isinstance(meaning, Module):
            raise self._source.refusal(node, f"the module {written} is no object once linked; name a member")
        if meaning.home == BUILT_IN and written in _TIED_TO_A_MODULE:
            raise self._source.refusal(node, f"{written} would see the linked module; do without it")
        if written.rpartition(".")[2] == "const":
            raise self._source.refusal(node, "const() would reach into later modules; assign the plain value")
        # A class's body reads its own variable if that is set by then, and otherwise the global.
        either = written in scope.of_class
        hidden = scope.locals - {written}
        return Use(self._source, node, written, meaning, hidden, either, scope.in_f_string)

    def _binding(self, node: ast.AST, name: str, scope: _Scope) -> Iterator[Use]:
        meaning = self._namespace.meaning(self._source.name, name)
        if name not in scope.locals and isinstance(meaning, Global):
            yield Use(self._source, node, name, meaning, scope.locals, not isinstance(node, Definition))

    def _definition(self, node: Function | ast.ClassDef, scope: _Scope) -> Iterator[Use]:
        if not isinstance(node, ast.Lambda):
            yield from self._binding(node, node.name, scope)
            yield from self.within(node.decorator_list, scope)
        globals_ = declared(node, ast.Global)
        own = {*assigned(node), *(bound_by(alias) for at, alias in imported(node) if not our_module(at))}
        outer = {name: meaning for name, meaning in scope.names.items() if name not in globals_}
        if isinstance(node, ast.ClassDef):
            if any(our_module(at) for at, _ in imported(node)):
                raise self._source.refusal(node, "a class imports a module of ours; import it at the top")
            yield from self.within([*node.bases, *node.keywords], scope)
            yield from self.within(node.body, _Scope(outer, frozenset(own - globals_)))
            return
        yield from self.within([*node.args.defaults, *node.args.kw_defaults], scope)
        own |= {*parameters(node), *declared(node, ast.Nonlocal)}
        imports = self._namespace.imports(self._source, node, own | globals_)
        inner = _Scope(outer | dict.fromkeys(own - globals_) | imports, in_f_string=scope.in_f_string)
        yield from self.within([node.body] if isinstance(node, ast.Lambda) else node.body, inner)

    def _comprehension(self, node: Comprehension, scope: _Scope) -> Iterator[Use]:
        first, *others = node.generators
        yield from self.within([first.iter], scope)
        targets = (part for loop in node.generators for part in ast.walk(loop.target))
        own = [part.id for part in targets if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)]
        results = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]
        inner = _Scope(scope.names | dict.fromkeys(own), in_f_string=scope.in_f_string)
        yield from self.within([first.target, *first.ifs, *others, *results], inner)


def _bound_in_passing(node: ast.AST) -> list[str]:
    """The names that a statement holds as plain words, and not as expressions."""
    match node:
        case ast.Global(names):
            return names
        case ast.ExceptHandler(name=str(name)):
            return [name]
        case ast.Import(aliases) | ast.ImportFrom(names=aliases) if not our_module(node):
            return [bound_by(alias) for alias in aliases]
    return []
