"""Which names a module, class or function binds."""

import ast
from collections.abc import Iterator

Function = ast.FunctionDef | ast.Lambda


def parameters(function: Function) -> list[ast.arg]:
    args = function.args
    return [
        *args.posonlyargs,
        *args.args,
        *filter(None, [args.vararg]),
        *args.kwonlyargs,
        *filter(None, [args.kwarg]),
    ]


def own_nodes(scope: ast.AST) -> Iterator[ast.AST]:
    """Everything in a scope, but not inside the scopes that it holds."""
    for node in ast.iter_child_nodes(scope):
        if isinstance(scope, ast.comprehension) and node is scope.target:
            continue
        yield node
        if not isinstance(node, Function | ast.ClassDef):
            yield from own_nodes(node)


def assigned(scope: ast.AST) -> list[str]:
    """The names that a scope binds other than by importing, once for each place where it does."""
    names = []
    for node in own_nodes(scope):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.append(node.id)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.ExceptHandler) and node.name:
            names.append(node.name)
    return names


def declared(scope: ast.AST) -> set[str]:
    """The names that a function says are not its own."""
    return {
        name
        for node in own_nodes(scope)
        if isinstance(node, ast.Global | ast.Nonlocal)
        for name in node.names
    }
