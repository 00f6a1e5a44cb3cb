"""A module that only a function imports is loaded, once linked, with all the others and after them.

That changes nothing as long as it only defines things, and nothing asks for it while the others load.
"""

import ast
from collections.abc import Collection, Iterator, Mapping

from wickwatch.host.linker.scopes import Function
from wickwatch.host.linker.sources import Source, our_module

_INERT_CALLS = {
    "array",
    "bytearray",
    "bytes",
    "float",
    "frozenset",
    "getattr",
    "hasattr",
    "len",
    "memoryview",
    "range",
    "set",
    "tuple",
}
_DEFINING = (
    ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef | ast.Assign | ast.AnnAssign | ast.Pass
)


def check_late_imports(sources: Mapping[str, Source]) -> None:
    late = [name for name, source in sources.items() if source.is_late]
    for name in late:
        for node in filter(_does_work, _run_on_loading(sources[name].tree)):
            why = "a function imports this module, so it may only define things; do this in a function"
            raise sources[name].refusal(node, why)
    asking = _functions_that_import(sources, late)
    for source in sources.values():
        for node in _run_on_loading(source.tree):
            if not source.is_late and _called(node) in asking:
                raise source.refusal(
                    node, f"{_called(node)} imports a module that is not loaded yet; call it later"
                )


def _run_on_loading(scope: ast.AST) -> Iterator[ast.AST]:
    for node in [scope.args] if isinstance(scope, Function) else ast.iter_child_nodes(scope):
        yield node
        yield from _run_on_loading(node)


def _does_work(node: ast.AST) -> bool:
    match node:
        case ast.Call():
            return _called(node) not in _INERT_CALLS
        case ast.Attribute(ctx=ast.Store()) | ast.Subscript(ctx=ast.Store()):
            return True
        case ast.Expr(ast.Constant()) | ast.If():
            return False
        case ast.FunctionDef() | ast.ClassDef():
            return any(ast.unparse(mark) not in ("property", "staticmethod") for mark in node.decorator_list)
    return isinstance(node, ast.stmt) and not isinstance(node, _DEFINING)


def _called(node: ast.AST) -> str:
    return ast.unparse(node.func).rpartition(".")[2] if isinstance(node, ast.Call) else ""


def _functions_that_import(sources: Mapping[str, Source], late: Collection[str]) -> set[str]:
    """By name: the functions and classes that import a late module, or call one that does."""
    trees = (source.tree for source in sources.values())
    insides = [
        (node.name, {_called(each) or our_module(each) for each in ast.walk(node)})
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef | ast.ClassDef)
    ]
    found = set(late)
    while more := {name for name, inside in insides if inside & found} - found:
        found |= more
    return found
