"""Numbers each class's private members, since MicroPython keeps every distinct name in its heap.

`self._elapsed_s` becomes `self._0`, in that class and in those related to it.
"""

import ast
from collections.abc import Iterator, Mapping

from wickwatch.host.linker.namespace import Global
from wickwatch.host.linker.scopes import own_nodes
from wickwatch.host.linker.sources import Source


def numbered_members(
    sources: Mapping[str, Source], targets: Mapping[ast.AST, Global]
) -> Iterator[tuple[str, ast.AST, str]]:
    """Each module, place and new text. `targets` has the global that each name in the sources stands for."""
    members = {
        node: (module, owner, name)
        for module, source in sources.items()
        for owner in ast.walk(source.tree)
        if isinstance(owner, ast.ClassDef)
        for node, name in _members(owner)
    }
    kept = {name for source in sources.values() for name in _used_otherwise(source.tree, members)}
    families = _families(sources, targets)
    numbers: dict[ast.ClassDef, dict[str, int]] = {}
    for node, (module, owner, name) in members.items():
        if name.startswith("_") and not name.startswith("__") and name not in kept:
            family = numbers.setdefault(families[owner], {})
            number = f"_{family.setdefault(name, len(family))}"
            yield module, node, f"self.{number}" if isinstance(node, ast.Attribute) else number


def _members(owner: ast.ClassDef) -> Iterator[tuple[ast.AST, str]]:
    yield from ((node, node.name) for node in owner.body if isinstance(node, ast.FunctionDef))
    for node in ast.walk(owner):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self":
            yield node, node.attr


def _used_otherwise(tree: ast.Module, members: Mapping[ast.AST, object]) -> Iterator[str]:
    """The names that may be reached in another way than as `self.name`, or that stand in an f-string."""
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(attr=name) | ast.FunctionDef(name) | ast.Constant(str(name)) if (
                node not in members
            ):
                yield name
            case ast.JoinedStr():
                yield from (each.attr for each in ast.walk(node) if isinstance(each, ast.Attribute))
            case ast.ClassDef(name):
                marks = [mark for each in node.body for mark in getattr(each, "decorator_list", ())]
                in_body = [*own_nodes(node), *(each for mark in marks for each in ast.walk(mark))]
                yield from (name, *(each.id for each in in_body if isinstance(each, ast.Name)))


def _families(
    sources: Mapping[str, Source], targets: Mapping[ast.AST, Global]
) -> dict[ast.ClassDef, ast.ClassDef]:
    """For each class, one that stands for all those that may be related to it by inheritance."""
    trees = (source.tree for source in sources.values())
    classes = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    named = {targets[node]: node for node in classes if node in targets}
    heads = {node: node for node in classes}
    for node in classes:
        for target in map(targets.get, node.bases):
            if target in named:
                merged, head = heads[node], heads[named[target]]
                heads = {each: head if its is merged else its for each, its in heads.items()}
            elif target is None or target.home in sources:  # A variable could hold any class.
                return dict.fromkeys(classes, node)
    return heads
