"""Numbers the parameters that no call names, since MicroPython keeps each parameter's name in its heap."""

import ast
import re
from collections.abc import Collection, Iterator, Mapping

from wickwatch.host.linker.scopes import Function, parameters
from wickwatch.host.linker.sources import Source


def numbered_parameters(
    sources: Mapping[str, Source], globals_: Collection[ast.AST]
) -> Iterator[tuple[str, ast.AST, str]]:
    """Each module, place and new text. `globals_` are the places where a name stands for a global."""
    nodes = [node for source in sources.values() for node in ast.walk(source.tree)]
    keywords = {node.arg for node in nodes if isinstance(node, ast.keyword)}
    if None in keywords:  # A call with `**` could name any of them.
        return
    for module, source in sources.items():
        for function in _outermost(source.tree):
            inside = list(_run_by(function))
            kept = {"self", *keywords, *(name for node in inside for name in _not_plain(node))}
            names = [name for node in inside if isinstance(node, Function) for name in parameters(node)]
            numbers = {name: f"_{at}" for at, name in enumerate(n for n in names if n not in kept)}
            if any(isinstance(node, ast.Name) and re.fullmatch(r"_\d+", node.id) for node in inside):
                continue
            for node in inside:
                match node:
                    case ast.arg(name) | ast.Name(name) if name in numbers and node not in globals_:
                        yield module, node, numbers[name]


def _outermost(scope: ast.AST) -> Iterator[Function]:
    for node in ast.iter_child_nodes(scope):
        if isinstance(node, ast.FunctionDef):
            yield node
        elif isinstance(node, ast.ClassDef):
            yield from _outermost(node)


def _run_by(function: Function) -> Iterator[ast.AST]:
    """The function, its parameters and its body. Its defaults and decorators belong to the scope around."""
    yield function
    yield from (node for node in ast.iter_child_nodes(function.args) if isinstance(node, ast.arg))
    for statement in function.body if isinstance(function.body, list) else [function.body]:
        yield from ast.walk(statement)


def _not_plain(node: ast.AST) -> list[str]:
    """The names that stand where they cannot be edited, or where their spelling shows."""
    match node:
        case ast.JoinedStr() | ast.ClassDef():
            own = [node.name] if isinstance(node, ast.ClassDef) else []
            return [*own, *(each.id for each in ast.walk(node) if isinstance(each, ast.Name))]
        case ast.Nonlocal(names) | ast.Global(names):
            return names
        case ast.FunctionDef(name) | ast.ExceptHandler(name=str(name)):
            return [name]
        case ast.alias(name, asname):
            return [asname or name]
    return []
