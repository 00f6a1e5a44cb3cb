"""Small rewrites, each within a line, of what MicroPython would keep in its heap for no purpose."""

import ast
from collections.abc import Iterator, Mapping

from wickwatch.host.linker.sources import Source, stretch

_UNLABEL = "del __module__, __qualname__"


def unlabelled_classes(source: Source) -> Iterator[tuple[ast.AST, str]]:
    """A class's table begins with two entries that nothing reads. Its methods can take their places."""
    lines = source.text.split("\n")
    for owner in ast.walk(source.tree):
        match owner:
            case ast.ClassDef(body=[ast.Expr(ast.Constant(str())) as docstring, *_]):
                yield docstring, _UNLABEL
            case ast.ClassDef(body=[ast.stmt(end_lineno=int(last)) as first, second, *_]):
                if second.lineno > last + 1 and not lines[last]:
                    yield stretch(last + 1, 0, 0), " " * first.col_offset + _UNLABEL


def unpacked_literals(source: Source, constants: Mapping[ast.AST, str]) -> Iterator[tuple[ast.AST, str]]:
    """`a, b = 0.0, None` becomes `a = 0.0; b = None`. The tuple would stay, with a copy of each float.

    `constants` has the text of each place where a constant is written out.
    """
    for node in ast.walk(source.tree):
        match node:
            case ast.Assign([ast.Tuple(targets) as left], ast.Tuple(values)) if (
                len(targets) == len(values) > 1
            ):
                texts = [ast.unparse(v) if isinstance(v, ast.Constant) else constants.get(v) for v in values]
                if all(texts) and node.lineno == node.end_lineno and _is_plain(source, left):
                    for target, following, text in zip(targets, targets[1:], texts, strict=False):
                        yield (
                            stretch(node.lineno, target.end_col_offset, following.col_offset),
                            f" = {text}; ",
                        )
                    yield (
                        stretch(node.lineno, targets[-1].end_col_offset, node.end_col_offset),
                        f" = {texts[-1]}",
                    )


def _is_plain(source: Source, targets: ast.Tuple) -> bool:
    """Whether they are written with no star, and with no brackets round any of them."""
    written = source.text.split("\n")[targets.lineno - 1].encode()[
        targets.col_offset : targets.end_col_offset
    ]
    return not {*b"(*"} & {*written}
