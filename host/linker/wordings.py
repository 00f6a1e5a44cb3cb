"""Moves the text of each `Wording` to a table in flash, and leaves its place in that table."""

import ast
from collections.abc import Iterable

from wickwatch.host.linker.namespace import Global
from wickwatch.host.linker.uses import Use

WORDING = Global("shared.wording", "Wording")


class Wordings:
    def __init__(self, uses: Iterable[Use]) -> None:
        self.table = b""
        """One text to a line."""
        self.places: dict[str, dict[ast.AST, str]] = {}
        """By module: what takes the place of each text."""
        for use in uses:
            for call in ast.walk(use.source.tree):
                if isinstance(call, ast.Call) and call.func is use.node:
                    self._move(use, call)

    def _move(self, use: Use, call: ast.Call) -> None:
        match call.args:
            case [ast.Constant(str(text)) as node, *_] if "\n" not in text and not use.in_f_string:
                self.places.setdefault(use.source.name, {})[node] = str(len(self.table))
                self.table += text.encode() + b"\n"
            case _:
                raise use.source.refusal(call, "give Wording a literal of one line, and then its values")
