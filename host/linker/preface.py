"""A first line that never runs, and only shows names to the compiler. It saves some 7 kB of heap.

Bytecode numbers names in the order that it meets them, and the first 128 take one byte and not two. And a
longer text such as "max_power_w" is an object in each place that loads it, unless it is also a name.
"""

import ast
from collections import Counter
from collections.abc import Collection, Iterator
from keyword import iskeyword

from wickwatch.host.linker.sources import parse

_ONE_BYTE_NAMES = 122  # the file's name and the preface take the rest
_OPENING = 'if not __name__: "<listcomp>" + __name__ + "*" + __name__'
"""The compiler gives these two names to each list comprehension and to its arguments."""
_LONGEST_NAMED_TEXT = 10  # MicroPython keeps texts up to this length among its names in any case


def preface(text: str, globals_: Collection[str]) -> str:
    """For the linked `text`. It adds no word that the text does not have."""
    uses = Counter(_names(parse(text, "the linked module"), globals_))
    names = [name for name, _ in uses.most_common() if name.isidentifier() and not iskeyword(name)]
    long_texts = [name for name in names[_ONE_BYTE_NAMES:] if len(name) > _LONGEST_NAMED_TEXT]
    return ".".join([_OPENING, *names[:_ONE_BYTE_NAMES], *long_texts]) + "\n"


def _names(tree: ast.Module, globals_: Collection[str]) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(attr=name) | ast.arg(name) | ast.keyword(str(name)) | ast.FunctionDef(name):
                yield name
            case ast.Name(name) if name in globals_:
                yield name
            case ast.Constant(str(word)) if word.isascii():
                yield word
