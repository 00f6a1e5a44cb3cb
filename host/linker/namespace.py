"""Follows each imported name to the module that defines it."""

import ast
from typing import NamedTuple

from wickwatch.host.linker.scopes import Import, assigned, bound_by, changed_later, imported
from wickwatch.host.linker.sources import Source, our_module

BUILT_IN = "Python"


class Global(NamedTuple):
    """One variable, function or class, wherever it is imported to."""

    home: str
    """Our module that defines it. For what is not ours, BUILT_IN or the import that brings it."""
    name: str


class Module(NamedTuple):
    name: str


Meaning = Global | Module


class Namespace:
    def __init__(self, sources: dict[str, Source]) -> None:
        self.sources = sources
        self._changed = {name: changed_later(source.tree) for name, source in sources.items()}
        self._tops: dict[str, dict[str, Meaning]] = {}
        for source in sources.values():
            self._tops[source.name] = self._top(source)

    def meaning(self, module: str, name: str) -> Meaning:
        """Of a name at the top of a module."""
        return self._tops[module].get(name) or Global(BUILT_IN, name)

    def member(self, user: Source, node: ast.AST, module: str, name: str) -> Meaning:
        """Of `module.name`."""
        if f"{module}.{name}" in self.sources:
            return Module(f"{module}.{name}")
        if name not in self._tops[module]:
            raise user.refusal(node, f"{module} has no {name}")
        return self._tops[module][name]

    def is_left_out(self, node: Import) -> bool:
        module = our_module(node)
        return module is not None and any(
            module not in self.sources and f"{module}.{alias.name}" not in self.sources
            for alias in node.names
        )

    def imports(self, source: Source, scope: ast.AST, own: set[str]) -> dict[str, Meaning]:
        """What a scope imports from our modules. `own` are the names that it binds in any other way."""
        found: dict[str, Meaning] = {}
        for node, alias in imported(scope):
            if not (module := our_module(node)) or self.is_left_out(node):
                continue
            name, meaning = bound_by(alias), self.member(source, node, module, alias.name)
            if name in own or found.setdefault(name, meaning) != meaning:
                raise source.refusal(node, f"{name} is imported and also bound otherwise; use two names")
            if alias.name in self._changed.get(module, ()):
                raise source.refusal(node, f"{module} changes {alias.name}; import the module instead")
        return found

    def _top(self, source: Source) -> dict[str, Meaning]:
        own = {*assigned(source.tree), *self._changed[source.name]}
        top: dict[str, Meaning] = {name: Global(source.name, name) for name in own}
        for node, alias in imported(source.tree):
            if not our_module(node):
                # Modules that import the same thing under the same name can share the variable.
                origin = f"from {node.module} " if isinstance(node, ast.ImportFrom) else ""
                name = bound_by(alias)
                top[name] = Global(source.name if name in top else f"`{origin}import {alias.name}`", name)
        return top | self.imports(source, source.tree, set(top))
