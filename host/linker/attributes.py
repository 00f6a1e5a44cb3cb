"""Gives the private attributes of all classes the same few short names. Methods keep theirs, for tracebacks."""

import ast


def shorten_private_attributes(program: ast.Module) -> None:
    families = _families([node for node in program.body if isinstance(node, ast.ClassDef)])
    uses = [
        [node for member in family for node in ast.walk(member) if _is_private_to_self(node)]
        for family in families
    ]
    fixed = _names_used_otherwise(program, {id(node) for nodes in uses for node in nodes})
    for nodes in uses:
        short: dict[str, str] = {}
        for node in nodes:
            if isinstance(node, ast.Attribute) and node.attr not in fixed:
                node.attr = short.setdefault(node.attr, f"_{len(short)}")


def _families(classes: list[ast.ClassDef]) -> list[list[ast.ClassDef]]:
    """Classes that inherit from one another share their attributes."""
    families: list[list[ast.ClassDef]] = []
    for child in classes:
        bases = {ast.unparse(base) for base in child.bases}
        related = [family for family in families if any(member.name in bases for member in family)]
        families = [family for family in families if family not in related]
        families.append([child, *(member for family in related for member in family)])
    return families


def _is_private_to_self(node: ast.AST) -> bool:
    match node:
        case ast.Attribute(ast.Name("self"), name):
            return name.startswith("_") and not name.startswith("__")
    return False


def _names_used_otherwise(program: ast.Module, renamable: set[int]) -> set[object]:
    """As a method, a class attribute, another object's attribute, or a text for `getattr`."""
    names: set[object] = set()
    for node in ast.walk(program):
        match node:
            case ast.Attribute(attr=name) if id(node) not in renamable:
                names.add(name)
            case ast.FunctionDef(name=name) | ast.Name(id=name) | ast.Constant(str(name)):
                names.add(name)
    return names
