"""A first line that never runs, and only shows names to the compiler. It saves some 3 kB of heap.

Bytecode numbers names in the order that it meets them, and the first 128 take one byte and not two.
A long text that has been met as a name is stored once, and shared with every JSON key that equals it.
"""

import ast
from collections import Counter
from collections.abc import Iterable
from keyword import iskeyword

_ONE_BYTE_NAMES = 124  # the file's name and the preface take the rest


def preface(trees: Iterable[ast.Module]) -> str:
    nodes = [node for tree in trees for node in ast.walk(tree)]
    words = (node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str))
    texts = [word for word in words if word.isascii() and word.isidentifier() and not iskeyword(word)]
    uses = Counter([*(node.attr for node in nodes if isinstance(node, ast.Attribute)), *texts])
    names = dict.fromkeys([*(name for name, _ in uses.most_common(_ONE_BYTE_NAMES)), *texts])
    return ".".join(["if not __name__: __name__", *names]) + "\n"
