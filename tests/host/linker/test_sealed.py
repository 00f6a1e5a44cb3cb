"""What the linker may do because it sees the whole firmware: borrow names, and drop start-up's code."""

import re
import sys

import pytest

from tests.host.linker.test_link import linked, output, write
from tests.system import require
from wickwatch.host.linker import LinkError
from wickwatch.host.linker.bytecode import write_program
from wickwatch.host.linker.tracebacks import to_sources

APP = "from shared.logic import result\ndef run(): return result()"

LOGIC = {
    "chains, properties, class variables and overriding": """
        class Block:
            capacity_j_k: float = 240
            def __init__(self): self.rise_k, self.inner = 2, self
            @property
            def stored_j(self): return self.capacity_j_k * self.scaled()
            def scaled(self): return self.rise_k
        class Heavy(Block):
            def scaled(self): return super().scaled() * 10
        def result():
            block = Heavy()
            block.inner.inner.rise_k += 1
            return [len("°"), "a", "b", block.inner.inner.stored_j, (block
                .inner).stored_j, Block.capacity_j_k]
    """,
    "names that built-in objects have too": """
        import math
        from array import array
        class Log:
            def __init__(self): self.log = 1
            def append(self): return 3
        def result():
            log, values = Log(), array("i")
            values.append(log.append())
            return [log.log, list(values), math.log(1)]
    """,
    "names that a module from outside may have too": """
        from hashlib import sha256
        class Signer:
            def digest(self): return sha256(b"").digest()[0]
        def result(): return Signer().digest()
    """,
    "attributes that are asked for by text": """
        SAVED = ("low_w", "unused")
        class Search:
            def __init__(self): self.low_w, self.shown, self.first, self.second = 1, 2, 3, 4
        def result():
            search = Search()
            found = [getattr(search, name, None) for name in SAVED]
            return [found, hasattr(search, "absent"), f"{search.shown}", search.first, search.second]
    """,
    "a class's body that reads its own members and the globals": """
        def scale(): return 2
        class Gauge:
            def offset(): return 5
            total = offset() + scale()
            def read(self, gain=scale()): return gain * self.total
        def result(): return [Gauge().read(), "scale", "offset"]
    """,
    "a text that is also a variable": """
        def helper(): return 1
        def result():
            word = "word"
            return [word, helper()]
    """,
    "the wrong object raises": """
        class Heater:
            def __init__(self): self.power_w = 5
        class Tilt:
            def __init__(self): self.angle_deg = 20
        def result():
            try:
                return Tilt().power_w
            except AttributeError:
                return "raised"
    """,
    "what is raised keeps its name": """
        class Fault(Exception): pass
        class Trip(Fault): pass
        def result(): return repr(Trip("hot"))[:5]
    """,
}


def on_both(root, call="from firmware.app import run; print(run())", start_up=False):
    write_program(linked(root, start_up=start_up), "firmware.app", root / "linked")
    return output(require("micropython"), root / "linked", call), output(sys.executable, root, call)


@pytest.mark.parametrize("logic", LOGIC)
def test_borrowing_names_changes_no_result(logic, tmp_path):
    write(tmp_path, "shared", logic=LOGIC[logic])
    write(tmp_path, app=APP)
    on_the_board, plain = on_both(tmp_path)
    assert on_the_board == plain


def test_names_that_only_shared_uses_borrow_words_and_the_firmwares_stay(tmp_path):
    write(tmp_path, "shared", logic="class Heater:\n def drive(self): self.set_w = 'idle'")
    write(tmp_path, app="from shared.logic import Heater\ndef run(): Heater().drive()")
    assert "class idle:\n def drive(self): self.idle = 'idle'" in linked(tmp_path).shared


@pytest.mark.parametrize("head", ['"""A docstring."""', "def stop(self): pass\n"])
def test_a_classs_table_holds_only_its_members(head, tmp_path):
    logic = f"class Heater:\n  {head}\n  def drive(self): pass\ndef result(): return Heater"
    write(tmp_path, "shared", logic=logic)
    write(tmp_path, app=APP)
    on_the_board, plain = on_both(tmp_path, "from firmware.app import run; print(*run().__dict__)")
    assert "__module__" in plain
    assert on_the_board and "__" not in on_the_board


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        ("getattr(thing, 'do_' + name)", "a literal"),
        ("setattr(thing, name, 1)", "a literal"),
        ("[getattr(thing, each) for each in name]", "a literal"),
        ("map(getattr, thing, name)", "a literal"),
        ("thing.__dict__", "name the class or member"),
        ("thing.__init__()", "name the class or member"),
        ("type(thing)()", "name the class or member"),
        ("vars(thing)", "name the class or member"),
    ],
)
def test_what_could_reach_a_member_unseen_is_refused(code, advice, tmp_path):
    write(tmp_path, "shared", logic=f"def result(thing, name):\n return {code}")
    write(tmp_path, app=APP)
    with pytest.raises(LinkError, match=rf"shared/logic.py, line 2: .*{advice}"):
        linked(tmp_path)


def write_parts(root, logic, assemble):
    write(root, "shared", logic=logic)
    write(root, app="def run(parts): return [part() for part in parts]")
    start_up = f"from shared import logic\ndef assemble(): return {assemble}\ndef let_go(): pass"
    write(root, "firmware/start_up", __init__=start_up)


START = "from firmware.start_up import assemble, let_go; from firmware.app import run; parts = assemble(); "


def test_whatever_may_be_called_after_start_up_is_kept(tmp_path):
    kinds = ("Stored", "InLambda", "InGenerator", "InExpression", "InMethod", "Base")
    logic = "".join(f"class {kind}:\n def __init__(self): self.name = '{kind}'\n" for kind in kinds)
    logic += """
class Child(Base): pass
def steps(): yield InGenerator()
class Rig:
    def __init__(self):
        lazy, stepping = (InExpression() for _ in "a"), steps()
        self.makers = [Stored, lambda: InLambda(), lambda: next(lazy), lambda: next(stepping), self.make]
        self.makers.append(self.inherit)
    def make(self): return InMethod()
    def inherit(self): return Child()
    def names(self): return [make().name for make in self.makers]
"""
    write_parts(tmp_path, logic, "[logic.Rig().names]")
    on_the_board, plain = on_both(tmp_path, START + "let_go(); print(run(parts))", start_up=True)
    assert on_the_board == plain


def test_code_that_only_start_up_calls_leaves_the_heap(tmp_path):
    long_sum = " + ".join(["at"] * 200)  # 400 bytes of bytecode
    logic = f"""
        def address(at): return {long_sum}
        class Bus:
            def __init__(self, at): self.at = address(at) + {long_sum}
        class Chip(Bus):
            def __init__(self, at): super().__init__({long_sum})
            def read(self): return self.at
    """
    write_parts(tmp_path, logic, "[logic.Chip(1).read]")
    write_program(linked(tmp_path, start_up=True), "firmware.app", tmp_path / "linked")
    weigh = "gc.collect(); print(gc.mem_alloc()); "
    call = f"import gc; {START}{weigh}let_go(); {weigh}print(*run(parts))"
    before, after, reading = map(int, output(require("micropython"), tmp_path / "linked", call).split())
    assert before - after >= 3 * 400
    assert reading == 80_000


def test_each_linked_file_counts_its_own_lines_and_tracebacks_lead_to_the_sources(tmp_path):
    write(tmp_path, "shared", logic="\n" * 3000 + "def result(): raise OSError")
    write(tmp_path, app=APP)
    write_program(linked(tmp_path), "firmware.app", tmp_path / "linked")
    call = "import sys, firmware.app\ntry: firmware.app.run()\nexcept OSError as e: sys.print_exception(e)"
    traceback = output(require("micropython"), tmp_path / "linked", call)
    assert re.search(r"line \d, in run", traceback)
    assert re.findall(r'File "(\w+/.*)', to_sources(traceback, tmp_path / "linked")) == [
        'firmware/app.py", line 2, in run',
        'shared/logic.py", line 3001',
    ]
