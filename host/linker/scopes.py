"""Which names a module, class or function binds."""

import ast
from collections.abc import Iterator

Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef
Import = ast.Import | ast.ImportFrom


def parameters(function: Function) -> list[str]:
    args = function.args
    listed = [*args.posonlyargs, *args.args, args.vararg, *args.kwonlyargs, args.kwarg]
    return [parameter.arg for parameter in listed if parameter]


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
        elif isinstance(node, Definition | ast.ExceptHandler) and node.name:
            names.append(node.name)
    return names


def imported(scope: ast.AST) -> list[tuple[Import, ast.alias]]:
    return [(node, alias) for node in own_nodes(scope) if isinstance(node, Import) for alias in node.names]


def bound_by(alias: ast.alias) -> str:
    return alias.asname or alias.name.partition(".")[0]


def declared(scope: ast.AST, kind: type[ast.Global | ast.Nonlocal]) -> set[str]:
    """The names that a function says are not its own."""
    return {name for node in own_nodes(scope) if isinstance(node, kind) for name in node.names}


def changed_later(module: ast.Module) -> set[str]:
    """The globals that a function may bind again, once the module has been imported."""
    return {name for node in ast.walk(module) if isinstance(node, ast.Global) for name in node.names}
