"""Reads the modules that an entry point needs, without their annotations and docstrings."""

import ast
from collections.abc import Collection
from pathlib import Path

PACKAGES = ("firmware", "shared")


def is_ours(module: str | None) -> bool:
    return (module or "").partition(".")[0] in (*PACKAGES, "hil")


def gather(root: Path, entry: str, omitted: Collection[str]) -> dict[str, ast.Module]:
    """By name, each module after those that it imports at its top."""
    modules: dict[str, ast.Module] = {}
    begun: set[str] = set(omitted)
    wanted = [entry]

    def load(name: str) -> None:
        if name in begun:
            return
        begun.add(name)
        path = _find(root, name)
        if path is None:
            raise ModuleNotFoundError(name)
        tree = _Bare().visit(ast.parse(path.read_bytes(), path))
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and is_ours(node.module):
                submodules = [f"{node.module}.{alias.name}" for alias in node.names]
                for needed in (str(node.module), *(sub for sub in submodules if _find(root, sub))):
                    load(needed) if node in tree.body else wanted.append(needed)
        modules[name] = tree

    while wanted:
        load(wanted.pop(0))
    return modules


def _find(root: Path, name: str) -> Path | None:
    """Compares the spelling, since on some systems `Sweep.py` would open `sweep.py`."""
    path = root.joinpath(*name.split("."))
    for candidate, entry in (
        (path / "__init__.py", path),
        (path.with_suffix(".py"), path.with_suffix(".py")),
    ):
        if candidate.is_file() and entry in entry.parent.iterdir():
            return candidate
    return None


class _Bare(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        return ast.Pass() if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST:
        for_types = isinstance(node.test, ast.Name) and node.test.id == "TYPE_CHECKING" and not node.orelse
        return ast.Pass() if for_types else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        return self.generic_visit(ast.Assign([node.target], node.value)) if node.value else ast.Pass()

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        return ast.Pass() if getattr(node.targets[0], "id", "") == "__all__" else self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        return self.generic_visit(node)

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        """MicroPython makes this call too, but cannot read every f-string that `ast.unparse` writes."""
        values: list[ast.expr] = []
        template = ast.Constant(self._template(node, values))
        return ast.Call(ast.Attribute(template, "format", ast.Load()), values, [])

    def _template(self, node: ast.JoinedStr, values: list[ast.expr]) -> str:
        template = ""
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                values.append(self.visit(part.value))
                conversion = f"!{chr(part.conversion)}" if part.conversion > 0 else ""
                spec = part.format_spec
                layout = f":{self._template(spec, values)}" if isinstance(spec, ast.JoinedStr) else ""
                template += f"{{{conversion}{layout}}}"
            else:
                template += ast.literal_eval(part).replace("{", "{{").replace("}", "}}")
        return template
