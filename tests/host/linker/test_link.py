"""A linked program must do what its modules did, in CPython and in MicroPython."""

import re
import subprocess
import sys
from textwrap import dedent

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.system import require
from wickwatch.host.linker import LinkError, link
from wickwatch.host.linker.bytecode import write_program
from wickwatch.host.provisioning.bundle import SOURCE_ROOT


def write(root, package="firmware", **modules):
    (root / package).mkdir()
    for name, source in {"__init__": "", **modules}.items():
        (root / package / f"{name}.py").write_text(dedent(source), "utf-8")


def output(interpreter, folder, call="from firmware.app import run; print(run())"):
    done = subprocess.run([interpreter, "-c", call], cwd=folder, capture_output=True, text=True, env={})
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


PROGRAMS = {
    "names that two modules share": {
        "app": """
            from firmware import other as tools
            def helper(): return "app"
            def run():
                size = 3
                return [helper(), tools.helper(), tools.size(), size, len("ab")]
        """,
        "other": """
            def helper(): return "other"
            def size(): return 7
            def len(text): return -1
        """,
    },
    "constants, hidden and changed": {
        "app": """
            from firmware.other import LOW, SCALE, bump, B
            WIDE = SCALE * 4
            def run():
                hidden = [LOW for LOW in (LOW, 1)]
                return [LOW**2, WIDE, hidden, (lambda SCALE: SCALE)(9), bump(), bump(), B]
        """,
        "other": """
            LOW, SCALE = -3, 0.5
            A, B = range(2)
            COUNT = 0
            def bump():
                global COUNT
                COUNT += 1
                return COUNT
        """,
    },
    "private members, inherited and reached from outside": {
        "app": """
            from firmware.other import Base as Parent, peek
            class Child(Parent):
                def __init__(self):
                    self._own, self._seen, self._named, self._shown = 1, 2, 3, 4
                    super().__init__()
                def _scale(self): return self._own * self._inherited
            def run():
                child = Child()
                return [child.total(), peek(child), getattr(child, "_named")]
        """,
        "other": """
            class Base:
                _default = 5
                def __init__(self): self._inherited = 10
                def _scale(self): return 0
                def total(self): return [self._scale(), self._default, f"{self._shown}"]
            def peek(thing): return thing._seen
        """,
    },
    "parameters that are named, shown, hidden and shared with a global": {
        "app": """
            size = 100
            def named(first, second=2): return first - second
            def shown(power_w): return f"{power_w} W"
            def inner(count, *rest, step=size):
                def bump(by):
                    nonlocal count
                    count += by
                bump(step)
                return [count, rest, (lambda size=size + 1: size)(), size, [rest for rest in range(2)]]
            def clash(value):
                _0 = 5
                return value + _0
            def run():
                return [named(1, second=5), shown(3), inner(1, 2), clash(1)]
        """,
    },
    "keywords, closures and formats": {
        "app": """
            class Meter:
                def __init__(self, shunt_ohm, label: str = "m") -> None:
                    self.text: str = f"{{{label!r}}} {shunt_ohm:.{1 + 1}f} {'x'}"
            def scale(reading, by_factor=1):
                total = 0
                def add(part):
                    nonlocal total
                    total += part * by_factor
                try:
                    add(reading)
                    raise ValueError(total)
                except ValueError as error:
                    return error.args[0]
            def run():
                return [Meter(**{"shunt_ohm": 0.125, "label": "a"}).text[:8], scale(2, by_factor=3)]
        """,
    },
    "attributes of relatives and strangers": {
        "app": """
            from firmware.other import Base, Stranger
            class Child(Base):
                def __init__(self):
                    super().__init__()
                    self._own_part = "child"
                    self.by_text = 4
                def both(self): return [self._base_part, self._own_part]
            def run():
                child, stranger = Child(), Stranger()
                child.only_strangers = "set from outside"
                items = []
                items.append(stranger.append())
                return [child.both(), child.doubled, getattr(child, "by_text"), items, child.default_k]
        """,
        "other": """
            class Base:
                default_k = 5
                def __init__(self): self._base_part = "base"
                @property
                def doubled(self): return self._base_part * 2
            class Stranger:
                def __init__(self): self.only_strangers = 1
                def append(self): return self.only_strangers
        """,
    },
    "a method that is named only at run time": {
        "app": """
            class Commands:
                def do_stop(self): return "stopped"
            def run():
                return [getattr(Commands(), "do_" + "stop")(), sorted(Commands().__dict__)]
        """,
    },
    "the wrong object raises": {
        "app": """
            class Heater:
                def __init__(self): self.power_w = 5
            class Tilt:
                def __init__(self): self.angle_deg = 20
            def run():
                try:
                    return Tilt().power_w
                except AttributeError:
                    return "raised"
        """,
    },
    "a local that has the name of another module's function": {
        "app": """
            from firmware import other
            from firmware.other import (
                LIMIT,
                load as fetch,
            )
            class Box:
                LIMIT = LIMIT + 1
                def load(self, default=fetch()): return [default, LIMIT, Box.LIMIT]
            def lazily():
                from firmware.late import load
                return load()
            def run():
                load = "°"; both = other.load() + load
                return [len(both), f"{other.load()}{LIMIT}{other.QUOTE}", Box().load(), lazily()]
        """,
        "other": """
            LIMIT = 2
            QUOTE = '"!:'
            def same(function): return function
            @same
            def load(): return "other"
        """,
        "late": """
            def load(): return "late"
        """,
    },
    "literals that are assigned together": {
        "app": """
            LOW, SHARE = -3, 0.5
            class Box:
                def __init__(self): self._a, self.b = SHARE, "°"; self.c, self.d = None, (LOW)
            def run():
                box, row = Box(), [0, 0]
                at, row[at] = 1, 7.5
                (first, second), (third), *rest = "ab", 2, 3
                (fourth, fifth) = (4, 5)
                if not row: at, first = 8, 9
                return [box._a, len(box.b), box.c, box.d, row, at, first, second, third, rest, fourth, fifth]
        """,
    },
    "names that only types need": {
        "app": """
            TYPE_CHECKING = False
            if TYPE_CHECKING:
                from firmware.absent import Base
            else:
                Base = object
            class Part(Base):
                SIZE: int = 3
            def run() -> "Base": return Part().SIZE
        """,
    },
}


def linked(root, omitted=(), start_up=False):
    return link(root, "firmware.app", frozenset(omitted), start_up, sealed=True)


@pytest.mark.parametrize("program", PROGRAMS)
def test_linking_changes_no_result(program, tmp_path):
    write(tmp_path, **PROGRAMS[program])
    write_program(linked(tmp_path), "firmware.app", tmp_path / "linked")
    assert output(require("micropython"), tmp_path / "linked") == output(sys.executable, tmp_path)


SHARED_LOGIC = """
    LIMIT = 5
    count = 0
    class Rule:
        def judge(self): return helper() + LIMIT
    def helper(): return 1
    def bump():
        global count
        count += 1
        return count
"""


def test_the_shared_package_is_a_module_of_its_own_and_means_the_same(tmp_path):
    write(tmp_path, "shared", logic=SHARED_LOGIC)
    write(
        tmp_path,
        app="""
            from shared import logic
            from shared.logic import LIMIT, Rule
            def helper(): return "app"
            def run(): return [Rule().judge(), LIMIT, helper(), logic.helper(), logic.bump(), logic.bump()]
        """,
    )
    program = linked(tmp_path)
    write_program(program, "firmware.app", tmp_path / "linked")
    assert "def judge" in program.shared
    assert "def judge" not in program.text
    assert output(require("micropython"), tmp_path / "linked") == output(sys.executable, tmp_path)


@pytest.mark.parametrize(
    ("logic", "advice"),
    [
        (SHARED_LOGIC, "count changes; have a function return it"),
        ("from firmware.other import rise\ncount = rise()", "shared cannot use firmware.other; move rise"),
    ],
)
def test_what_the_shared_module_could_not_pass_on_is_refused(logic, advice, tmp_path):
    write(tmp_path, "shared", logic=logic)
    write(tmp_path, app="from shared import logic\ndef run(): return logic.count", other="def rise(): pass")
    with pytest.raises(LinkError, match=advice):
        linked(tmp_path)


def write_start_up(root, app):
    write(root, "shared", logic=SHARED_LOGIC)
    write(root, app=app)
    write(
        root,
        "firmware/start_up",
        __init__="""
            from firmware import app
            from firmware.start_up.parts import helper
            from shared.logic import Rule
            def assemble(): return [helper(), app.helper(), Rule().judge()]
        """,
        parts="def helper(): return 'start-up'",
    )


def test_the_start_up_package_is_a_module_of_its_own_and_means_the_same(tmp_path):
    write_start_up(tmp_path, "def helper(): return 'app'")
    program = linked(tmp_path, start_up=True)
    write_program(program, "firmware.app", tmp_path / "linked")
    call = "from firmware.start_up import assemble; print(assemble())"
    assert "def assemble" not in program.text
    assert output(require("micropython"), tmp_path / "linked", call) == output(sys.executable, tmp_path, call)


def test_code_that_stays_in_the_heap_may_not_use_the_start_up_package(tmp_path):
    write_start_up(tmp_path, "def helper():\n from firmware.start_up import assemble\n assemble()")
    with pytest.raises(LinkError, match=r"firmware\.app cannot use firmware\.start_up"):
        linked(tmp_path, start_up=True)


NUMBERS = st.recursive(
    st.one_of(st.integers(-9, 9), st.sampled_from([0.1, -2.5, 1e-7])).map("({})".format),
    lambda part: st.tuples(part, st.sampled_from("+-*"), part).map("({0[0]} {0[1]} {0[2]})".format),
    max_leaves=6,
)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(NUMBERS, st.sampled_from(["_N ** 2", "-_N", "2 - _N", "_N.real", "f'{_N:+}'"]))
def test_a_constant_keeps_its_value_wherever_it_stands(tmp_path_factory, number, use):
    root, source = tmp_path_factory.mktemp("constant"), f"_N = {number}\ndef run(): return {use}"
    write(root, app=source)
    plain, merged = {}, {}
    exec(source, plain)
    exec(linked(root).text, merged)
    assert merged["run"]() == plain["run"]()


def test_literals_are_written_out_and_arithmetic_on_floats_is_left_to_the_board(tmp_path):
    write(tmp_path, app="_A = 2\n_B = _A << 3\n_C = 0.5\n_D = 0.1 * 3\ndef run(): return _A, _B, _C, _D")
    assert "return (2), (16), (0.5), _D" in linked(tmp_path).text


def test_literals_that_are_assigned_together_make_no_tuple(tmp_path):
    write(tmp_path, app="_A = 0.5\ndef run(row):\n row[0], b = _A, None\n return b")
    assert "_0[0] = (0.5); b = None\n" in linked(tmp_path).text


def test_a_parameter_that_no_call_names_is_numbered(tmp_path):
    write(tmp_path, app="def run(power_w: float, gain=1): return run(power_w * gain, gain=2)")
    assert "def run(_0, gain=1): return run(_0 * gain, gain=2)" in linked(tmp_path).text
    assert "def run(power_w: float" in link(tmp_path, "firmware.app").text


def test_the_package_may_be_imported_by_its_installed_name(tmp_path):
    write(tmp_path, app="from wickwatch.firmware import other\ndef run(): return other.A", other="A = 7")
    assert "return (7)" in linked(tmp_path).text


def test_an_omitted_module_is_not_read_and_cannot_be_imported(tmp_path):
    write(tmp_path, app="def run(tls):\n if tls:\n  from firmware.tls import go\n  go()", tls="go = absent")
    assert "go = absent" in linked(tmp_path).text
    names = {}
    exec(linked(tmp_path, ["firmware.tls"]).text, names)
    names["run"](False)
    with pytest.raises(ImportError, match="flashed without"):
        names["run"](True)


@pytest.mark.parametrize(
    ("source", "advice"),
    [
        ("import firmware.other", "from PACKAGE import NAME"),
        ("from firmware.other import *", "from PACKAGE import NAME"),
        ("from firmware.absent import level", "no module firmware.absent"),
        ("from firmware.other import absent", "has no absent"),
        ("from firmware.app import run", "break the cycle"),
        ("from firmware import other\ndef run(): other.level = 1", "have that module set it"),
        ("from firmware import other\ndef run(): return other", "name a member"),
        ("from firmware.other import level", "import the module instead"),
        ("from firmware.other import rise\nrise = None", "use two names"),
        ("from firmware.other import rise\nfrom cmath import sqrt", "rename one of them"),
        ("from firmware import other\ndef run(): return f'{other.level=}'", "in a variable"),
        ("def run(): return globals()", "do without it"),
        ("from micropython import const\n_A = const(1)", "plain value"),
    ],
)
def test_what_linking_would_change_is_refused_with_its_place(source, advice, tmp_path):
    write(
        tmp_path,
        app=source,
        other="from math import sqrt\nlevel = 0\ndef rise():\n global level\n level += 1",
    )
    with pytest.raises(LinkError, match=rf"firmware/app.py, line \d: .*{advice}"):
        linked(tmp_path)


@pytest.mark.parametrize(
    "work",
    ["print(1)", "PIN = open('x')", "import sys\nsys.flag = 1", "class A:\n b = print()", "raise OSError"],
)
def test_a_module_that_a_function_imports_may_do_no_work_as_it_loads(work, tmp_path):
    write(tmp_path, app="def run():\n from firmware.other import ONE", other=f"ONE = 1\n{work}")
    with pytest.raises(LinkError, match=r"firmware/other.py, line \d: .*only define"):
        linked(tmp_path)


def test_nor_may_it_be_asked_for_while_the_others_load(tmp_path):
    app = (
        "def late():\n from firmware.other import one\n return one()\ndef run(): return late()\nvalue = run()"
    )
    write(tmp_path, app=app, other="def one(): return 1")
    with pytest.raises(LinkError, match=r"firmware/app.py, line 5: run imports"):
        linked(tmp_path)


def test_no_line_of_the_firmware_moves_with_every_driver_linked(tmp_path):
    program = linked(SOURCE_ROOT, start_up=True)
    texts = {"shared/": program.shared, "firmware/start_up/": program.start_up, "firmware/": program.text}
    write_program(program, "firmware.app", tmp_path)
    checked = 0
    for before, path in program.starts:
        lines = next(text for folder, text in texts.items() if path.startswith(folder)).split("\n")
        for number, line in enumerate((SOURCE_ROOT / path).read_text("utf-8").split("\n")):
            if line.startswith("    def "):
                name = re.sub(r"def _[a-z]\w*", r"def _\\w+", line.partition("(")[0])
                name = r"    def \w+" if path.startswith("shared/") else name  # Those may be borrowed.
                assert re.fullmatch(name, lines[before + number].partition("(")[0])
                checked += 1
    assert checked > 100
