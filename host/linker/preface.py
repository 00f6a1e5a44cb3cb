"""A first line that never runs, and only puts names in front of the compiler.

Bytecode numbers names in the order that it meets them, and the first 128 take one byte and not two.
A long text that has been met as a name is stored once, and shared with every JSON key that equals it.
"""

import ast
import re
from collections import Counter
from keyword import iskeyword

_ONE_BYTE_NAMES = 124  # the file's name and the preface take the rest


def preface(program: ast.Module) -> str:
    uses: Counter[str] = Counter()
    texts = []
    for node in ast.walk(program):
        match node:
            case ast.Attribute(attr=name) | ast.FunctionDef(name=name) | ast.arg(name):
                uses[name] += 1
            case ast.Constant(str(name)) if name.isascii() and name.isidentifier() and not iskeyword(name):
                uses[name] += 1
                texts.append(name)
            case ast.Name(name) if not re.fullmatch(r"self|v\d+", name):
                uses[name] += 1
    names = dict.fromkeys([*(name for name, _ in uses.most_common(_ONE_BYTE_NAMES)), *texts])
    return ".".join(["if not __name__: __name__", *names])
