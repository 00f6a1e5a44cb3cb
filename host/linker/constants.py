"""Finds the constants that can be written out where they are used, as MicroPython's `const()` does."""

import ast
import operator
from collections import Counter
from collections.abc import Callable, Collection
from typing import Any

from wickwatch.host.linker.namespace import BUILT_IN, Global, Namespace
from wickwatch.host.linker.scopes import assigned, bound_by, imported
from wickwatch.host.linker.sources import Source

_WHOLE_ARITHMETIC: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.LShift: operator.lshift,
    ast.BitOr: operator.or_,
}
"""Arithmetic on floats is left to the board, whose floats are narrower than the host's."""


class Constants:
    """Names in capitals that are assigned once, at the top of a module, to a number or a text."""

    def __init__(self, namespace: Namespace, fixed: Collection[Global]) -> None:
        self.values: dict[Global, Any] = {}
        self.statements: set[ast.AST] = set()
        """The assignments, which are no longer needed."""
        self._namespace = namespace
        for source in namespace.sources.values():
            imports = (bound_by(alias) for _, alias in imported(source.tree))
            bindings = Counter([*assigned(source.tree), *imports])
            for statement in source.tree.body:
                values = {
                    Global(source.name, name): self._value(source, expression)
                    for name, expression in self._pairs(source, statement)
                }
                if values and all(
                    value is not None and key.name.isupper() and bindings[key.name] == 1 and key not in fixed
                    for key, value in values.items()
                ):
                    self.values |= values
                    self.statements.add(statement)

    def _pairs(self, source: Source, statement: ast.stmt) -> list[tuple[str, ast.expr]]:
        """The names and values of `A = 1`, `A, B = 1, 2` or `A, B = range(2)`."""
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                return [(name, value)]
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)) if len(targets) == len(values):
                pass
            case ast.Assign([ast.Tuple(targets)], ast.Call(ast.Name("range"), [ast.Constant(count)])) if (
                count == len(targets)
                and self._namespace.meaning(source.name, "range") == Global(BUILT_IN, "range")
            ):
                values = [ast.Constant(number) for number in range(len(targets))]
            case _:
                return []
        return [(ast.unparse(target), value) for target, value in zip(targets, values, strict=True)]

    def _value(self, source: Source, expression: ast.expr) -> Any:
        """None unless it is a literal, another constant, or whole-number arithmetic on those."""
        match expression:
            case ast.Constant(int() | float() | str() | bytes() as value):
                return value
            case ast.Name(name) if isinstance(meaning := self._namespace.meaning(source.name, name), Global):
                return self.values.get(meaning)
            case ast.UnaryOp(ast.USub(), operand) if type(number := self._value(source, operand)) is int:
                return -number
            case ast.BinOp(left, sign, right) if type(sign) in _WHOLE_ARITHMETIC:
                numbers = self._value(source, left), self._value(source, right)
                if all(type(number) is int for number in numbers):
                    return _WHOLE_ARITHMETIC[type(sign)](*numbers)
        return None
