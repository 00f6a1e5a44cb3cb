"""Programs that were written against a release still run."""

import doctest
import os
import subprocess
import sys

import wickwatch
from tests.system import require


def test_every_released_name_is_still_there(expected):
    assert [name for name in expected["names"] if not hasattr(wickwatch, name)] == []


def test_the_examples_on_the_released_api_page_still_run(released, monkeypatch):
    """What they print is not compared, since a result may be corrected."""
    monkeypatch.chdir(released)
    examples = doctest.DocTestParser().get_examples((released / "api.md").read_text("utf-8"))
    names = {"folder": released / "backup"}
    for example in examples:
        exec(example.source, names)
    assert len(examples) > 30
    assert len(names["results"].limits) == 1


def test_the_released_examples_for_the_rig_fixture_pass(released):
    require("micropython")
    command = [sys.executable, "-m", "pytest", "-q", "rig_tests.py", "--hil-rig", "rig.toml"]
    environment = os.environ | {"PYTEST_ADDOPTS": ""}
    done = subprocess.run(command, cwd=released, env=environment, capture_output=True, text=True)
    assert "3 passed" in done.stdout, done.stdout + done.stderr
