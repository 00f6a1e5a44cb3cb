"""Lets the firmware give back the heap that its start-up code takes.

The firmware calls an empty function once it is built. The linker gives that function a body, which drops
every function, class and method whose name nothing after the call can lead to.
"""

import ast
from collections.abc import Iterable, Iterator

from host.linker.foreign import ATTRIBUTES

HOOK = "forget_start_up"


def fill_hook(program: ast.Module) -> None:
    definitions = dict(_definitions(program))
    if HOOK not in definitions:
        return
    needed = _reachable(definitions, [*_after_the_hook(definitions.values()), *_escaping(program)])
    spent = [path for path in definitions if path not in needed and path != HOOK]
    # Methods go first, while their classes still have names. `del` would leave them in the class's table.
    lines = [f"global {path}" for path in spent if "." not in path]
    lines += [f"{path} = None" for path in sorted(spent, key=lambda path: "." not in path)]
    definitions[HOOK].body += ast.parse("\n".join(lines)).body


def _definitions(program: ast.Module) -> Iterator[tuple[str, ast.FunctionDef | ast.ClassDef]]:
    for node in program.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name, node
        if isinstance(node, ast.ClassDef):
            yield from (
                (f"{node.name}.{part.name}", part) for part in node.body if isinstance(part, ast.FunctionDef)
            )


def _after_the_hook(definitions: Iterable[ast.FunctionDef | ast.ClassDef]) -> list[ast.AST]:
    """What follows the call in its function, which must be the program's outermost."""
    for function in definitions:
        nodes = list(_in_order(function))
        for at, node in enumerate(nodes):
            if isinstance(node, ast.Name) and node.id == HOOK:
                return nodes[at + 1 :]
    raise SyntaxError(f"nothing calls {HOOK}")


def _in_order(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    for child in ast.iter_child_nodes(node):
        yield from _in_order(child)


def _escaping(program: ast.Module) -> Iterator[ast.AST]:
    """What start-up may leave behind to run later: whatever it names without calling, and closures."""
    nodes = list(ast.walk(program))
    harmless = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    harmless |= {id(base) for node in nodes if isinstance(node, ast.ClassDef) for base in node.bases}
    for node in nodes:
        if isinstance(node, ast.Lambda) or (isinstance(node, ast.FunctionDef) and _outlives_its_call(node)):
            yield from ast.walk(node)
        elif id(node) not in harmless:
            yield node


def _outlives_its_call(function: ast.FunctionDef) -> bool:
    inner = (node for statement in function.body for node in ast.walk(statement))
    return any(isinstance(node, ast.Yield | ast.YieldFrom | ast.FunctionDef) for node in inner)


def _reachable(definitions: dict[str, ast.FunctionDef | ast.ClassDef], roots: list[ast.AST]) -> set[str]:
    needed: set[str] = set()
    names, attributes = set[str](), set(ATTRIBUTES)
    while roots:
        names |= {node.id for node in roots if isinstance(node, ast.Name)}
        attributes |= {node.attr for node in roots if isinstance(node, ast.Attribute)}
        attributes |= {str(node.value) for node in roots if isinstance(node, ast.Constant)}
        roots = []
        for path, node in definitions.items():
            owner, _, method = path.partition(".")
            by_name = method in ("", "__init__")
            if path not in needed and (
                owner in names if by_name else method in attributes or method[:2] == "__"
            ):
                needed.add(path)
                roots += node.bases if isinstance(node, ast.ClassDef) else ast.walk(node)
    return needed
