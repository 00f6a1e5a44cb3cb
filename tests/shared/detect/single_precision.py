"""The detectors' own source, with every constant and every operation rounded to 32 bits, as on a board."""

import ast
import builtins
import struct
from pathlib import Path
from types import ModuleType

from wickwatch.shared import detect

SOURCES = Path(detect.__file__).parent
FLOAT32 = struct.Struct("f")


def rounded(value):
    return FLOAT32.unpack(FLOAT32.pack(value))[0] if isinstance(value, float) else value


def rounded_sum(values):
    total = 0
    for value in values:
        total = rounded(total + value)
    return total


class Rounding(ast.NodeTransformer):
    def visit_BinOp(self, node):
        return ast.Call(ast.Name("rounded", ast.Load()), [self.generic_visit(node)], [])

    visit_Call = visit_BinOp

    def visit_Constant(self, node):
        return ast.Constant(rounded(node.value))

    def visit_AugAssign(self, node):
        old = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], self.visit(ast.BinOp(old, node.op, node.value)))


def load_detectors():
    modules = {}

    def import_rounded(name, *arguments):
        if not name.startswith("wickwatch.shared.detect."):
            return __import__(name, *arguments)
        if name not in modules:
            path = SOURCES / f"{name.rpartition('.')[2]}.py"
            tree = ast.fix_missing_locations(Rounding().visit(ast.parse(path.read_text(encoding="utf-8"))))
            modules[name] = ModuleType(name)
            vars(modules[name])["__builtins__"] = vars(builtins) | replaced
            exec(compile(tree, path, "exec"), vars(modules[name]))
        return modules[name]

    replaced = {"__import__": import_rounded, "rounded": rounded, "sum": rounded_sum}
    return import_rounded("wickwatch.shared.detect.points").PointDetectors
