"""Words that are in the heap in any case, and so cost nothing as the name of something else."""

import ast
import builtins
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import chain, count
from keyword import iskeyword

from wickwatch.host.linker.sources import Source

_COMPILERS_OWN = {"const", "micropython", *vars(builtins)}


def spare_words(
    sources: Collection[Source], others: Collection[str], taken: Collection[str]
) -> Iterator[str]:
    """The program's one-word texts, commonest first, then the `others`, and then new words without end."""
    nodes = (node for source in sources for node in ast.walk(source.tree))
    texts = Counter(
        node.value for node in nodes if isinstance(node, ast.Constant) and type(node.value) is str
    )
    known = dict.fromkeys([*(text for text, _ in texts.most_common()), *sorted(others)])
    new = (word for number in count() if (word := f"n{number}") not in known)
    return (word for word in chain(known, new) if _is_plain_name(word) and word not in taken)


def _is_plain_name(word: str) -> bool:
    is_special = iskeyword(word) or word in _COMPILERS_OWN or word.startswith("_") or "__" in word
    return word.isascii() and word.isidentifier() and not is_special
