"""Edits each module's text for the one namespace, and sets the texts end to end. No line moves."""

import ast
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from wickwatch.host.linker.constants import Constants
from wickwatch.host.linker.namespace import Global, Namespace
from wickwatch.host.linker.preface import preface
from wickwatch.host.linker.scopes import Definition, assigned, changed_later
from wickwatch.host.linker.sources import Source, our_module
from wickwatch.host.linker.uses import Use, find_uses
from wickwatch.host.linker.wordings import WORDING, Wordings

SHARED = "shared"
"""It becomes a module of its own. Loading one leaves small holes in the heap, which the next fills."""


@dataclass(frozen=True)
class Program:
    text: str
    shared: str
    """The module `shared`, which `text` imports from, or "". The two count their lines together."""
    starts: tuple[tuple[int, str], ...]
    """Each source file, after the count of the lines that come before it."""
    wordings: bytes
    """The table of the texts that stay in flash."""


def merge(sources: dict[str, Source], entry: str) -> Program:
    namespace = Namespace(sources)
    uses: dict[Global, list[Use]] = defaultdict(list)
    for source in sources.values():
        for use in find_uses(source, namespace):
            uses[use.target].append(use)
    public = {Global(entry, name) for name in assigned(sources[entry].tree) if not name.startswith("_")}
    fixed = public | {
        target for target in uses if target.home not in sources or any(use.fixed for use in uses[target])
    }
    formatted = {target for target in uses if any(use.in_f_string for use in uses[target])}
    constants = Constants(namespace, fixed | formatted)
    spellings = _spell({key: each for key, each in uses.items() if key not in constants.values}, fixed)
    spellings |= {target: f"({ast.unparse(ast.Constant(v))})" for target, v in constants.values.items()}

    wordings = Wordings(uses.get(WORDING, ()))
    edits: dict[str, dict[ast.AST, str]] = defaultdict(dict, wordings.places)
    for target, spelling in spellings.items():
        for use in uses[target]:
            if spelling == use.written:
                continue
            if use.fixed or (use.in_f_string and not _can_be_edited(use, uses[target])):
                raise use.source.refusal(use.node, f"put {use.written} in a variable, and use that here")
            edits[use.source.name][use.node] = spelling
    text, shared, starts, lines = "", "", [], 2  # After a preface and an import.
    for source in sorted(sources.values(), key=lambda source: not _is_shared(source.name)):
        edited = _edited(source, edits[source.name] | _dropped(source, namespace, constants))
        starts.append((lines, source.path))
        lines += edited.count("\n")
        shared += edited if _is_shared(source.name) else ""
        text += "\n" * edited.count("\n") if _is_shared(source.name) else edited
    names = set(spellings.values())
    taken = ", ".join(sorted(spellings[target] for target in _crossing(uses, constants, sources)))
    text = (f"from {SHARED} import {taken}\n" if taken else "\n") + text
    shared = shared and preface(shared, names) + "\n" + shared
    return Program(preface(text, names) + text, shared, tuple(starts), wordings.table)


def _is_shared(module: str) -> bool:
    return module.partition(".")[0] == SHARED


def _crossing(uses: dict[Global, list[Use]], constants: Constants, sources: dict[str, Source]) -> set[Global]:
    """What the rest takes from the shared module."""
    crossing = set()
    for target in uses.keys() - constants.values.keys():
        for use in uses[target] if target.home in sources else ():
            if _is_shared(use.source.name) == _is_shared(target.home):
                continue
            if _is_shared(use.source.name):
                raise use.source.refusal(use.node, f"{SHARED} cannot use {target.home}; move {target.name}")
            if target.name in changed_later(sources[target.home].tree):
                raise use.source.refusal(use.node, f"{target.name} changes; have a function return it")
            crossing.add(target)
    return crossing


def _spell(uses: dict[Global, list[Use]], fixed: set[Global]) -> dict[Global, str]:
    """A global keeps its name, unless that would mean something else. Then its module's name is added."""
    owners: dict[str, Global] = {}
    for target in sorted(uses, key=lambda target: target not in fixed):
        name = target.name
        while True:
            hidden = [use for use in uses[target] if name in use.locals]
            if name not in owners and not hidden:
                break
            if target in fixed:
                use, rival = (hidden[0], "a local") if hidden else (uses[target][0], owners[name].home)
                raise use.source.refusal(use.node, f"{name} is also a name of {rival}; rename one of them")
            name += "__" + target.home.rpartition(".")[2]
        owners[name] = target
    return {target: name for name, target in owners.items()}


def _can_be_edited(use: Use, uses: list[Use]) -> bool:
    """Python 3.11 can misplace a name in an f-string, and `{name=}` shows how the name is spelt."""
    node: Any = use.node
    twins = [other for other in uses if other.source is use.source and _start(other.node) == _start(node)]
    rest = use.source.text.split("\n")[node.lineno - 1].encode()[node.col_offset :].decode(errors="replace")
    return len(twins) == 1 and bool(re.match(rf"{re.escape(use.written)}\b(?!\s*=[^=])", rest))


def _start(node: Any) -> tuple[int, int]:
    return node.lineno, node.col_offset


def _dropped(source: Source, namespace: Namespace, constants: Constants) -> dict[ast.AST, str]:
    """What takes the place of constants' assignments, and of imports of our own modules."""
    edits: dict[ast.AST, str] = {}
    for node in ast.walk(source.tree):
        if isinstance(node, ast.ImportFrom) and namespace.is_left_out(node):
            edits[node] = "raise ImportError('this rig was flashed without that module')"
        elif our_module(node) or node in constants.statements:
            edits[node] = "pass"
    return edits


def _edited(source: Source, edits: dict[Any, str]) -> str:
    text = source.text.encode()  # The parser counts columns in bytes.
    line_starts = [0, *accumulate(len(line) for line in text.splitlines(keepends=True))]
    spans = []
    for node, new in edits.items():
        start = line_starts[node.lineno - 1] + node.col_offset
        end = line_starts[node.end_lineno - 1] + node.end_col_offset
        if isinstance(node, Definition):
            header = re.compile(rb"(?:def|class)[\s\\]+([^\s\\(:]+)").search(text, start)
            assert header
            start, end = header.span(1)
        spans.append((start, end, new.encode() + b"\n" * text.count(b"\n", start, end)))
    pieces, done = [], 0
    for start, end, replacement in sorted(spans, key=lambda span: (span[0], -span[1])):
        if start >= done:  # Otherwise it is inside a statement that has been dropped.
            pieces += [text[done:start], replacement]
            done = end
    return b"".join([*pieces, text[done:]]).decode().removesuffix("\n") + "\n"
