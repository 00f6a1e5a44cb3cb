"""The one namespace of the linked module: what each module's global names come to stand for."""

import ast
import builtins
from collections import Counter
from dataclasses import dataclass

from host.linker.scopes import assigned
from host.linker.sources import is_ours

_FOLDABLE = ast.Constant | ast.BinOp | ast.UnaryOp | ast.operator | ast.unaryop | ast.Name | ast.Load


@dataclass(frozen=True)
class Module:
    name: str


@dataclass(frozen=True)
class Value:
    """A constant, which is written out wherever it is used."""

    value: object


Meaning = str | Module | Value


class Namespace:
    def __init__(self, modules: dict[str, ast.Module], entry: str, reserved: set[str]) -> None:
        self._modules = modules
        self._taken = reserved | set(dir(builtins))
        self._meanings: dict[tuple[str, str], Meaning] = {}
        self._imports: dict[tuple[str, str], tuple[str, str]] = {}
        for name in assigned(modules[entry]):
            self._meanings[entry, name] = name
            self._taken.add(name)
        for module, tree in modules.items():
            self._note_imports(module, tree)
            self._note_constants(module, tree)
        self._defined = {(module, name) for module, tree in modules.items() for name in assigned(tree)}

    def meaning(self, module: str, name: str) -> Meaning:
        """Of a name that is not local. One that the module neither defines nor imports is built in."""
        key = (module, name)
        if key in self._meanings:
            return self._meanings[key]
        if key in self._imports:
            source, member = self._imports[key]
            return self.member(source, member) if is_ours(source) else self.outsider(source, member)
        return self._allot(key, name) if key in self._defined else name

    def member(self, module: str, name: str) -> Meaning:
        if f"{module}.{name}" in self._modules:
            return Module(f"{module}.{name}")
        return self.meaning(module, name) if module in self._modules else self._allot((module, name), name)

    def public(self, module: str) -> dict[str, Meaning]:
        """What a module defines for others."""
        names = [name for owner, name in (*self._meanings, *sorted(self._defined)) if owner == module]
        return {name: self.meaning(module, name) for name in names if not name.startswith("_")}

    def outsider(self, source: str, name: str) -> str:
        """The name for something of MicroPython's own. `source` is empty for a whole module."""
        return str(self._meanings.get((source, name)) or self._allot((source, name), name))

    def _allot(self, key: tuple[str, str], name: str) -> str:
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        self._meanings[key] = name
        return name

    def _note_imports(self, module: str, tree: ast.Module) -> None:
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                source = str(node.module) if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    key, origin = (module, alias.asname or alias.name), (source, alias.name)
                    plain = alias.name.isidentifier() and not getattr(node, "level", 0)
                    if not plain or self._imports.setdefault(key, origin) != origin:
                        raise SyntaxError(
                            f"{module}: write `from PACKAGE import NAME`, with one meaning a name"
                        )

    def _note_constants(self, module: str, tree: ast.Module) -> None:
        """Names in capitals that are assigned once, to a number or a text."""
        changed = {name for node in ast.walk(tree) if isinstance(node, ast.Global) for name in node.names}
        changed |= {name for name, count in Counter(assigned(tree)).items() if count > 1}
        for statement in list(tree.body):
            pairs = _assignments(statement)
            values = {name: self._fold(module, value) for name, value in pairs}
            if pairs and all(
                value and name.isupper() and name not in changed for name, value in values.items()
            ):
                self._meanings |= {(module, name): value for name, value in values.items() if value}
                tree.body.remove(statement)

    def _fold(self, module: str, expression: ast.expr) -> Value | None:
        if isinstance(expression, ast.Call) and ast.unparse(expression.func) == "const":
            expression = expression.args[0]
        known = {}
        for node in ast.walk(expression):
            if not isinstance(node, _FOLDABLE):
                return None
            if isinstance(node, ast.Name):
                key = (module, node.id)
                meaning = self._meanings.get(self._imports.get(key, key))
                if not isinstance(meaning, Value):
                    return None
                known[node.id] = meaning.value
        return Value(eval(ast.unparse(expression), {"__builtins__": {}}, known))


def _assignments(statement: ast.stmt) -> list[tuple[str, ast.expr]]:
    """The names and values of `A = 1`, `A, B = 1, 2` or `A, B = range(2)`. Empty for any other statement."""
    match statement:
        case ast.Assign([ast.Name(name)], value):
            return [(name, value)]
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
            return [(ast.unparse(target), value) for target, value in zip(targets, values, strict=True)]
        case ast.Assign([ast.Tuple(targets)], ast.Call(ast.Name("range"), [_])):
            return [(ast.unparse(target), ast.Constant(number)) for number, target in enumerate(targets)]
    return []
