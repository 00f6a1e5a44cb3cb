"""Rewrites each module for the one namespace, and sets them end to end."""

import ast
from collections import ChainMap
from collections.abc import Iterable

from host.linker.foreign import PARAMETERS
from host.linker.namespace import Meaning, Module, Namespace, Value
from host.linker.scopes import Function, assigned, declared, parameters
from host.linker.sources import is_ours

Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


def merge(modules: dict[str, ast.Module], entry: str) -> ast.Module:
    keywords = _keywords(modules.values())
    namespace = Namespace(modules, entry, keywords)
    body = [
        statement
        for name, tree in modules.items()
        for statement in _Rewriter(name, namespace, keywords).visit(tree).body
        if not isinstance(statement, ast.Pass)
    ]
    return ast.Module(body, [])


def _keywords(trees: Iterable[ast.Module]) -> set[str]:
    """The parameters whose names matter: any that a call names, and all of whatever is called with `**`."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    names, unpacked_into = {"self", *PARAMETERS}, set()
    for call in nodes:
        if isinstance(call, ast.Call):
            names |= {keyword.arg for keyword in call.keywords if keyword.arg}
            if any(keyword.arg is None for keyword in call.keywords):
                unpacked_into.add(ast.unparse(call.func).rpartition(".")[2])
    for callee in nodes:
        if isinstance(callee, ast.ClassDef | ast.FunctionDef) and callee.name in unpacked_into:
            names |= {node.arg for node in ast.walk(callee) if isinstance(node, ast.arg)}
    return names


class _Rewriter(ast.NodeTransformer):
    """Local names become v0, v1 and so on, so they cost nothing and can hide no global."""

    def __init__(self, module: str, namespace: Namespace, keywords: set[str]) -> None:
        self._module = module
        self._namespace = namespace
        self._keywords = keywords
        self._locals: ChainMap[str, str] = ChainMap()
        self._in_class: set[str] = set()

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._expression(self._meaning(node.id), node.ctx)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        owner = self._meaning(node.value.id) if isinstance(node.value, ast.Name) else None
        if isinstance(owner, Module):
            if not isinstance(node.ctx, ast.Load):
                raise SyntaxError(f"{self._module}: sets {ast.unparse(node)}; have that module set it")
            return self._expression(self._namespace.member(owner.name, node.attr), node.ctx)
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """What is left of `const()` would clash with the same name's use in an earlier module."""
        is_const = isinstance(node.func, ast.Name) and node.func.id == "const"
        return self.visit(node.args[0]) if is_const else self.generic_visit(node)

    def visit_Import(self, node: ast.Import | ast.ImportFrom) -> ast.AST | list[ast.stmt]:
        source = str(node.module) if isinstance(node, ast.ImportFrom) else ""
        if is_ours(source):
            return ast.Pass()
        node.names = [
            ast.alias(alias.name, self._namespace.outsider(source, alias.name)) for alias in node.names
        ]
        return node

    visit_ImportFrom = visit_Import

    def visit_Global(self, node: ast.Global | ast.Nonlocal) -> ast.AST:
        node.names = [str(self._meaning(name)) for name in node.names]
        return node

    visit_Nonlocal = visit_Global

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> ast.AST:
        node.name = node.name and str(self._meaning(node.name))
        return self.generic_visit(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.name = str(self._meaning(node.name))
        self._visit_fields(node, "bases", "decorator_list")
        outer, self._in_class = self._in_class, set(assigned(node))
        self._visit_fields(node, "body")
        self._in_class = outer
        return node

    def visit_FunctionDef(self, node: Function) -> ast.AST:
        if isinstance(node, ast.FunctionDef):
            node.name = str(self._meaning(node.name))
            self._visit_fields(node, "decorator_list")
        self._visit_fields(node.args, "defaults", "kw_defaults")
        names = [*(parameter.arg for parameter in parameters(node)), *assigned(node)]
        borrowed = declared(node)
        outer = self._enter([name for name in names if name not in borrowed])
        for parameter in parameters(node):
            parameter.arg = self._locals[parameter.arg]
        self._visit_fields(node, "body")
        self._locals, self._in_class = outer
        return node

    visit_Lambda = visit_FunctionDef

    def visit_ListComp(self, node: Comprehension) -> ast.AST:
        first = node.generators[0]
        source, first.iter = self.visit(first.iter), ast.Constant(None)
        targets = [part for loop in node.generators for part in ast.walk(loop.target)]
        outer = self._enter([part.id for part in targets if isinstance(part, ast.Name)])
        self.generic_visit(node)
        self._locals, self._in_class = outer
        first.iter = source
        return node

    visit_SetComp = visit_DictComp = visit_GeneratorExp = visit_ListComp

    def _enter(self, names: list[str]) -> tuple[ChainMap[str, str], set[str]]:
        """Opens a scope, and returns what to put back afterwards."""
        outer = self._locals, self._in_class
        numbered = enumerate(dict.fromkeys(names), sum(map(len, self._locals.maps)))
        short = {name: name if name in self._keywords else f"v{number}" for number, name in numbered}
        self._locals, self._in_class = self._locals.new_child(short), set()
        return outer

    def _visit_fields(self, node: ast.AST, *fields: str) -> None:
        for field in fields:
            old = getattr(node, field)
            new = [part and self.visit(part) for part in old] if isinstance(old, list) else self.visit(old)
            setattr(node, field, new)

    def _meaning(self, name: str) -> Meaning:
        if name in self._in_class:
            return name
        return self._locals.get(name) or self._namespace.meaning(self._module, name)

    def _expression(self, meaning: Meaning, context: ast.expr_context) -> ast.expr:
        if isinstance(meaning, str):
            return ast.Name(meaning, context)
        if isinstance(meaning, Value):
            source = repr(meaning.value)
        else:
            # A module that is handed on whole becomes a class.
            members = self._namespace.public(meaning.name).items()
            pairs = (f"{name!r}: {ast.unparse(self._expression(each, context))}" for name, each in members)
            source = f"type('module', (), {{{', '.join(pairs)}}})"
        # Parsed, so that a negative number gets its brackets.
        return ast.parse(source, mode="eval").body
