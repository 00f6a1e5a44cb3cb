"""Drops the functions, classes and methods that nothing names, such as those that only the host calls."""

import ast

from host.linker.foreign import ATTRIBUTES


def prune(program: ast.Module, entry_points: set[str]) -> None:
    while True:
        named = set(entry_points)
        for node in ast.walk(program):
            match node:
                case ast.Name(id=name) | ast.Attribute(attr=name) | ast.Constant(str(name)):
                    named.add(name)
        dropped = _drop_unnamed(program, named)
        named |= ATTRIBUTES
        for node in program.body:
            dropped += isinstance(node, ast.ClassDef) and _drop_unnamed(node, named)
        if not dropped:
            return


def _drop_unnamed(scope: ast.Module | ast.ClassDef, named: set[str]) -> int:
    unnamed = [
        node
        for node in scope.body
        if isinstance(node, ast.FunctionDef | ast.ClassDef)
        and node.name not in named
        and node.name[:2] != "__"
    ]
    scope.body = [node for node in scope.body if node not in unnamed] or [ast.Pass()]
    return len(unnamed)
