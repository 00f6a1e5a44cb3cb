"""Finds the code that only start-up runs, such as a driver's `__init__`, so that it can leave the heap."""

import ast
from collections.abc import Collection, Iterator, Mapping

from wickwatch.host.linker.namespace import Global
from wickwatch.host.linker.scopes import own_nodes
from wickwatch.host.linker.sources import Source

LET_GO = "let_go"
"""The start-up package's function that is given the job of deleting it."""


def spent_code(
    sources: Mapping[str, Source], public: Collection[Global], targets: Mapping[ast.AST, Global]
) -> Iterator[tuple[Global, str]]:
    """Each function, with "", and each class, with ".__init__", that nothing can call once start-up is over.

    Every other method may run at any time, and so may the `public` functions. Only start-up makes objects
    of the public classes.
    """
    statements = [statement for source in sources.values() for statement in source.tree.body]
    defined = {
        node: targets[node]
        for node in statements
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.decorator_list
    }
    calls = {node: targets.keys() & _called_at_once(node) for node in defined}
    # What is named in any other way may be kept in a variable, and be called from there.
    accounted = set(defined).union(*calls.values())
    live = {target for node, target in targets.items() if node not in accounted}
    live |= {
        target for node, target in defined.items() if target in public and isinstance(node, ast.FunctionDef)
    }
    while more := {targets[name] for node in defined if defined[node] in live for name in calls[node]} - live:
        live |= more
    for node, target in defined.items():
        if target not in live and _run_by_a_call(node):
            yield target, ".__init__" if isinstance(node, ast.ClassDef) else ""


def _run_by_a_call(node: ast.FunctionDef | ast.ClassDef) -> list[ast.FunctionDef]:
    if isinstance(node, ast.FunctionDef):
        return [node]
    return [each for each in node.body if isinstance(each, ast.FunctionDef) and each.name == "__init__"]


def _called_at_once(node: ast.FunctionDef | ast.ClassDef) -> Iterator[ast.AST]:
    """The names that a call of it has done with when it returns. A generator's and a closure's come later."""
    yield from getattr(node, "bases", ())
    for function in _run_by_a_call(node):
        inside = list(own_nodes(function))
        if not any(isinstance(each, ast.Yield | ast.YieldFrom) for each in inside):
            later = {part for each in inside if isinstance(each, ast.GeneratorExp) for part in ast.walk(each)}
            yield from (each.func for each in inside if isinstance(each, ast.Call) and each not in later)
