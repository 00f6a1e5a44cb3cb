"""A linked program must do what its modules did, in CPython and in MicroPython."""

import ast
import subprocess
import sys
from textwrap import dedent

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from host.linker import link
from host.linker.bytecode import write_bytecode
from host.linker.foreign import ATTRIBUTES
from host.rig.bundle import SOURCE_ROOT
from tests.system import require


def write(root, **modules):
    (root / "firmware").mkdir()
    for name, source in {"__init__": "", **modules}.items():
        (root / "firmware" / f"{name}.py").write_text(dedent(source))


def output(interpreter, folder):
    command = [interpreter, "-c", "from firmware.app import run; print(run())"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, env={})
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
    "what start-up leaves running": {
        "app": """
            def forget_start_up(): pass
            def deep(): return "deep"
            def later(): return "later"
            class Part:
                def __init__(self): self.made = "made"
            class App:
                def __init__(self):
                    self.callback = self.on_pulse
                    self.closure = lambda: later()
                def on_pulse(self): return self.count()
                def count(self): return deep()
                def loop(self): return [self.callback(), self.closure(), Part().made]
            def run():
                app = App()
                forget_start_up()
                return app.loop()
        """,
    },
}


@pytest.mark.parametrize("program", PROGRAMS)
def test_linking_changes_no_result(program, tmp_path):
    write(tmp_path, **PROGRAMS[program])
    write_bytecode(link(tmp_path, "firmware.app").encode(), "firmware.app", tmp_path / "linked")
    assert output(require("micropython"), tmp_path / "linked") == output(sys.executable, tmp_path)


NUMBERS = st.recursive(
    st.integers(-9, 9).map("({})".format),
    lambda part: st.tuples(part, st.sampled_from("+-*|&"), part).map("({0[0]} {0[1]} {0[2]})".format),
    max_leaves=6,
)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(NUMBERS, st.sampled_from(["N ** 2", "-N", "2 - N", "N.bit_length()", "f'{N:+d}'"]))
def test_a_constant_keeps_its_value_wherever_it_stands(tmp_path_factory, number, use):
    root, source = tmp_path_factory.mktemp("constant"), f"N = {number}\ndef run(): return {use}"
    write(root, app=source)
    plain, linked = {}, {}
    exec(source, plain)
    exec(link(root, "firmware.app"), linked)
    assert "N" not in linked
    assert linked["run"]() == plain["run"]()


def test_start_up_code_is_dropped_and_unused_code_is_left_out(tmp_path):
    program = PROGRAMS["what start-up leaves running"]["app"]
    write(tmp_path, app="from firmware import other\n" + dedent(program), other="def unused(): pass")
    names = {}
    exec(link(tmp_path, "firmware.app"), names)
    app_class = names["App"]
    names["run"]()
    assert "unused" not in names
    assert names["App"] is None
    assert vars(app_class)["__init__"] is None


def test_an_omitted_module_is_not_read(tmp_path):
    write(tmp_path, app="def run(tls):\n if tls:\n  from firmware.tls import go\n  go()", tls="import absent")
    assert "absent" in link(tmp_path, "firmware.app")
    assert "absent" not in link(tmp_path, "firmware.app", frozenset(["firmware.tls"]))


@pytest.mark.parametrize(
    ("source", "advice"),
    [
        ("def run(part): return part.__dict__", "name the attributes"),
        ("def run(part): return vars(part)", "name the attributes"),
        ("import firmware.other", "from PACKAGE import NAME"),
        ("from firmware import other\ndef run(): other.level = 1", "have that module set it"),
    ],
)
def test_what_linking_would_break_is_refused(source, advice, tmp_path):
    write(tmp_path, app=source, other="level = 0")
    with pytest.raises(SyntaxError, match=advice):
        link(tmp_path, "firmware.app")


@pytest.mark.parametrize("module", ["machine", "network"])
def test_every_method_of_the_boards_hardware_is_known_as_foreign(module):
    tree = ast.parse((SOURCE_ROOT / "hil" / "board" / f"{module}.py").read_text())
    methods = {
        method.name
        for owner in tree.body
        if isinstance(owner, ast.ClassDef)
        for method in owner.body
        if isinstance(method, ast.FunctionDef) and not method.name.startswith("_")
    }
    assert methods
    assert methods <= ATTRIBUTES
