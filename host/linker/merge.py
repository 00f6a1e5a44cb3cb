"""Edits each module's text for the one namespace, and sets the texts end to end. No line moves."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate, chain
from typing import Any

from wickwatch.host.linker.constants import Constants
from wickwatch.host.linker.inner_names import InnerNames
from wickwatch.host.linker.late_imports import check_late_imports
from wickwatch.host.linker.namespace import Global, Namespace
from wickwatch.host.linker.numbering import numbered_members
from wickwatch.host.linker.parameters import numbered_parameters
from wickwatch.host.linker.preface import preface
from wickwatch.host.linker.reflection import check_reflection
from wickwatch.host.linker.scopes import Definition, assigned, changed_later
from wickwatch.host.linker.slimming import unlabelled_classes, unpacked_literals
from wickwatch.host.linker.sources import SHARED, Source, our_module
from wickwatch.host.linker.spent import LET_GO, spent_code
from wickwatch.host.linker.uses import Use, find_uses
from wickwatch.host.linker.wordings import WORDING, Wordings


def start_up_of(entry: str) -> str:
    """This package becomes one too. No other may refer to it, so it can leave the heap once it has run."""
    return entry.rpartition(".")[0] + ".start_up"


@dataclass(frozen=True)
class Program:
    text: str
    shared: str
    """The module `shared`, which `text` imports from, or ""."""
    start_up: str
    """The module that imports from both, or "". The three count their lines together."""
    starts: tuple[tuple[int, str], ...]
    """Each source file, after the count of the lines that come before it."""
    wordings: bytes
    """The table of the texts that stay in flash."""


def merge(sources: dict[str, Source], entry: str, sealed: bool) -> Program:
    check_late_imports(sources)
    namespace = Namespace(sources)
    uses: dict[Global, list[Use]] = defaultdict(list)
    for source in sources.values():
        for use in find_uses(source, namespace):
            uses[use.target].append(use)
    start_up = start_up_of(entry)
    public = {
        Global(module, name)
        for module in sources.keys() & {entry, start_up}
        for name in assigned(sources[module].tree)
        if not name.startswith("_")
    }
    fixed = public | {
        target for target in uses if target.home not in sources or any(use.fixed for use in uses[target])
    }
    formatted = {target for target in uses if any(use.in_f_string for use in uses[target])}
    constants = Constants(namespace, fixed | formatted)
    spellings = _spell({key: each for key, each in uses.items() if key not in constants.values}, fixed)
    targets = {use.node: target for target in uses for use in uses[target]}
    inner = InnerNames(sources, targets)
    if sealed:
        spellings |= inner.of_globals(each for each in spellings if each not in fixed | formatted)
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
    when_sealed = chain(numbered_parameters(sources, targets), inner.of_attributes()) if sealed else ()
    for module, node, text in chain(numbered_members(sources, targets), when_sealed):
        edits[module][node] = text
    written_out = {use.node: spellings[target] for target in constants.values for use in uses[target]}
    for source in sources.values():
        edits[source.name].update(unpacked_literals(source, written_out))
    if sealed and any(_unit(module, entry) != entry for module in sources):
        check_reflection(sources, targets)
        for source in sources.values():
            edits[source.name].update(unlabelled_classes(source))
    units = [SHARED, entry, start_up]
    bodies, starts, lines = dict.fromkeys(units, ""), [], 2  # After a preface and the imports.
    for source in sorted(sources.values(), key=lambda source: units.index(_unit(source.name, entry))):
        edited, unit = (
            _edited(source, edits[source.name] | _dropped(source, namespace, constants)),
            _unit(source.name, entry),
        )
        bodies[unit] = (bodies[unit] or "\n" * (lines - 2)) + edited
        starts.append((lines, source.path))
        lines += edited.count("\n")
    if sealed and Global(start_up, LET_GO) in public:
        spent = spent_code(sources, [each for each in public if each.home == entry], targets)
        bodies[start_up] += _letting_go(spent, spellings, entry)
    names, crossing = set(spellings.values()), _crossing(uses, constants, sources, units)

    def headed(unit: str) -> str:
        taken = sorted((_unit(target.home, entry), spellings[target]) for target in crossing[unit])
        text = "; ".join(f"from {home} import {name}" for home, name in taken) + "\n" + bodies[unit]
        return bodies[unit] and preface(text, names) + text

    return Program(headed(entry), headed(SHARED), headed(start_up), tuple(starts), wordings.table)


def _unit(module: str, entry: str) -> str:
    """The linked module that takes this one in."""
    packages = SHARED, start_up_of(entry)
    return next((package for package in packages if f"{module}.".startswith(f"{package}.")), entry)


def _letting_go(spent: Iterable[tuple[Global, str]], spellings: dict[Global, str], entry: str) -> str:
    """A second definition of the function, which takes the place of the sources' empty one."""
    places = sorted({(_unit(target.home, entry), spellings[target] + member) for target, member in spent})
    # After `del`, a class's table would still point at the method, and so keep it in the heap.
    lines = (f"import {unit}; {unit}.{name} = None" for unit, name in places if unit != start_up_of(entry))
    return "\n    ".join([f"def {LET_GO}():", "pass", *lines]) + "\n"


def _crossing(
    uses: dict[Global, list[Use]], constants: Constants, sources: dict[str, Source], units: list[str]
) -> dict[str, set[Global]]:
    """What each linked module takes from those before it."""
    crossing: dict[str, set[Global]] = defaultdict(set)
    for target in uses.keys() - constants.values.keys():
        for use in uses[target] if target.home in sources else ():
            user, home = _unit(use.source.name, units[1]), _unit(target.home, units[1])
            if user == home:
                continue
            if units.index(user) < units.index(home):
                raise use.source.refusal(use.node, f"{user} cannot use {target.home}; move {target.name}")
            if target.name in changed_later(sources[target.home].tree):
                raise use.source.refusal(use.node, f"{target.name} changes; have a function return it")
            crossing[user].add(target)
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
