"""Refuses code that could reach a member, or make an object, without naming it in the sources."""

import ast
from collections.abc import Iterable, Iterator, Mapping

from wickwatch.host.linker.namespace import BUILT_IN, Global
from wickwatch.host.linker.sources import Source

_BY_TEXT = {Global(BUILT_IN, name) for name in ("delattr", "getattr", "hasattr", "setattr")}
_LOOKING_INSIDE = {Global(BUILT_IN, name) for name in ("classmethod", "dir", "type", "vars")}


def check_reflection(sources: Mapping[str, Source], targets: Mapping[ast.AST, Global]) -> None:
    """`targets` has the global that each name in the sources stands for."""
    trees = (source.tree for source in sources.values())
    lists = {
        targets.get(node.targets[0])
        for tree in trees
        for node in tree.body
        if isinstance(node, ast.Assign) and _is_literal_tuple(node.value)
    } - {None}
    for source in sources.values():
        nodes = list(ast.walk(source.tree))
        listed = {
            name
            for node in nodes
            for loop in _loops(node)
            if _is_literal_tuple(loop.iter) or targets.get(loop.iter) in lists
            for name in ast.walk(node)
            if isinstance(name, ast.Name) and name.id == ast.unparse(loop.target)
        }
        plain = {
            node.func
            for node in nodes
            if isinstance(node, ast.Call)
            and any(isinstance(name, ast.Constant) or name in listed for name in node.args[1:2])
        }
        for node in nodes:
            if targets.get(node) in _BY_TEXT and node not in plain:
                why = f"give {ast.unparse(node)} a literal, or loop over a tuple of literals"
                raise source.refusal(node, why)
            if targets.get(node) in _LOOKING_INSIDE or _is_special(node):
                raise source.refusal(
                    node, f"{ast.unparse(node)} hides what is used; name the class or member"
                )


def names_given_as_text(nodes: Iterable[ast.AST]) -> set[str]:
    """All that `getattr` and its like can be given, in code that has passed the check."""
    texts: list[ast.expr] = []
    for node in nodes:
        match node:
            case ast.Call(ast.Name(name), [_, text, *_]) if Global(BUILT_IN, name) in _BY_TEXT:
                texts.append(text)
            case ast.Tuple(elements) if _is_literal_tuple(node):
                texts += elements
    return {str(text.value) for text in texts if isinstance(text, ast.Constant)}


def _loops(node: ast.AST) -> Iterator[ast.For | ast.comprehension]:
    if isinstance(node, ast.For):
        yield node
    yield from getattr(node, "generators", ())


def _is_literal_tuple(node: ast.AST) -> bool:
    return isinstance(node, ast.Tuple) and all(isinstance(each, ast.Constant) for each in node.elts)


def _is_special(node: ast.AST) -> bool:
    """Such as `thing.__dict__`, `thing.__class__` or `self.__init__`."""
    return (
        isinstance(node, ast.Attribute)
        and node.attr.startswith("__")
        and ast.unparse(node.value) != "super()"
    )
