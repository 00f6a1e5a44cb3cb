"""docs/rig-file.md and docs/hardware.md stay true to the code."""

import re
import tomllib
from pathlib import Path

import pytest

from wickwatch.host.rig import BUILTIN_RIGS, parse_rig
from wickwatch.host.rig.boards import BOARDS
from wickwatch.host.rig.checks import require_sound
from wickwatch.host.rig.connections import connections
from wickwatch.host.rig.mistakes import tables
from wickwatch.host.rig.section import parts_of
from wickwatch.host.rig.starter import starter

DOCS = Path(__file__).parents[3] / "docs"
REFERENCE = (DOCS / "rig-file.md").read_text("utf-8")
STARTER = tomllib.loads(starter("rig", "pico-w"))


def section(path):
    heading = f"### `{path}`\n" if path else "## Top level\n"
    return REFERENCE.partition(heading)[2].partition("\n#")[0]


def default_of(field):
    if field.is_required():
        return "needed"
    default = field.get_default(call_default_factory=True)
    return list(default) if isinstance(default, tuple) else default


@pytest.mark.parametrize("path", tables())
def test_every_key_is_documented_with_its_default_and_its_choices(path):
    fields = tables()[path].model_fields
    fields = {key: field for key, field in fields.items() if f"{path}.{key}".lstrip(".") not in tables()}
    documented = {
        key: tomllib.loads(f"is = {cell.strip('`')}")["is"] if "`" in cell else cell or None
        for key, cell in re.findall(r"(?m)^\| `(\w+)` \| ([^|]*?) ?\|", section(path))
    }
    assert documented == {key: default_of(field) for key, field in fields.items()}
    choices = {
        part for field in fields.values() for part in parts_of(field.annotation) if isinstance(part, str)
    }
    assert choices <= set(re.findall(r'`"?([\w-]+)"?`', REFERENCE))


def test_every_built_in_rig_is_listed():
    assert [name for name in BUILTIN_RIGS if f"`{name}`" not in REFERENCE] == []


@pytest.mark.parametrize(
    "example", re.findall(r"(?s)```toml\n(.*?)```", (DOCS / "hardware.md").read_text("utf-8"))
)
def test_each_example_makes_a_sound_rig_of_the_starter(example):
    require_sound(parse_rig(STARTER | tomllib.loads(example)))


def test_the_wiring_diagram_has_the_starters_pins():
    drawn = re.findall(r"GP(\d+) \((\d+)\)", (DOCS / "wiring.svg").read_text("utf-8"))
    wired = {wire.pin: BOARDS["pico-w"].header[wire.pin] for wire in connections(parse_rig(STARTER))}
    assert {int(gpio): int(pin) for gpio, pin in drawn} == wired
