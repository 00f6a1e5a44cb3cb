"""Gives the attributes of all classes the same few short names.

A name is changed everywhere or nowhere, and two names share a short one only if no class has both.
Names that MicroPython's own objects have (`read`, `poll`) stay.
"""

import ast
from itertools import count

from host.linker.foreign import ATTRIBUTES
from host.linker.scopes import assigned, own_nodes


def shorten_attributes(program: ast.Module) -> None:
    classes = [node for node in ast.walk(program) if isinstance(node, ast.ClassDef)]
    attributes = [node for node in ast.walk(program) if isinstance(node, ast.Attribute)]
    families = [_members(family) for family in _families(classes)]
    # An attribute that is set from outside may land on any object.
    roaming = {node.attr for node in attributes if isinstance(node.ctx, ast.Store) and not _is_of_self(node)}
    kept = ATTRIBUTES | _named_otherwise(program, attributes)
    names = [name for name in sorted(set().union(*families) - kept) if not name.endswith("__")]
    short: dict[str, str] = {}
    for name in names:
        rivals = names if name in roaming else roaming.union(*(each for each in families if name in each))
        taken = {short[rival] for rival in rivals if rival in short}
        short[name] = next(f"v{number}" for number in count() if f"v{number}" not in taken)
    for attribute in attributes:
        attribute.attr = short.get(attribute.attr, attribute.attr)
    for owner in classes:
        for method in owner.body:
            if isinstance(method, ast.FunctionDef):
                method.name = short.get(method.name, method.name)


def _families(classes: list[ast.ClassDef]) -> list[list[ast.ClassDef]]:
    """Classes that inherit from one another share their attributes."""
    families: list[list[ast.ClassDef]] = []
    for child in classes:
        bases = {ast.unparse(base) for base in child.bases}
        related = [family for family in families if any(member.name in bases for member in family)]
        families = [family for family in families if family not in related]
        families.append([child, *(member for family in related for member in family)])
    return families


def _members(family: list[ast.ClassDef]) -> set[str]:
    names = {name for member in family for name in assigned(member)}
    nodes = (node for member in family for node in ast.walk(member))
    return names | {node.attr for node in nodes if isinstance(node, ast.Attribute) and _is_of_self(node)}


def _is_of_self(attribute: ast.Attribute) -> bool:
    return isinstance(attribute.value, ast.Name) and attribute.value.id == "self"


def _named_otherwise(program: ast.Module, attributes: list[ast.Attribute]) -> set[str]:
    """As a class attribute, in a text that `getattr` may be given, or as part of something imported."""
    names, imported = set(), set()
    for node in ast.walk(program):
        match node:
            case ast.Attribute(attr="__dict__") | ast.Name("vars"):
                raise SyntaxError("__dict__ would hold the shortened names; name the attributes in a text")
            case ast.ClassDef():
                names |= {part.id for part in own_nodes(node) if isinstance(part, ast.Name)}
            case ast.Constant(str(name)):
                names.add(name)
            case ast.alias(asname=name):
                imported.add(name)
    return names | {node.attr for node in attributes if getattr(node.value, "id", "") in imported}
