import os
import shutil
import sysconfig

import pytest

from tests.rigs import small_rig
from tests.system import require
from wickwatch.hil.bench import Bench
from wickwatch.hil.unix_port import find_micropython
from wickwatch.host.errors import InputError

SCRIPTS = sysconfig.get_path("scripts")


@pytest.fixture
def from_pip(monkeypatch):
    program = shutil.which("micropython", path=SCRIPTS)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("pip has no MicroPython for this platform")
    monkeypatch.delenv("WICKWATCH_MICROPYTHON", raising=False)
    return program


def test_an_installed_micropython_goes_first_even_in_an_active_environment(from_pip, tmp_path, monkeypatch):
    installed = tmp_path / "micropython"
    installed.symlink_to(require("micropython"))
    monkeypatch.setenv("PATH", os.pathsep.join([SCRIPTS, str(tmp_path)]))
    assert find_micropython() == str(installed)
    monkeypatch.setenv("WICKWATCH_MICROPYTHON", from_pip)
    assert find_micropython() == from_pip


@pytest.mark.parametrize("content", ["#!/bin/sh\nexit 1\n", "not a program"])
def test_one_that_cannot_run_the_firmware_is_passed_over(content, from_pip, tmp_path, monkeypatch):
    (tmp_path / "micropython").write_text(content)
    (tmp_path / "micropython").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert find_micropython() == from_pip


def test_a_run_completes_with_only_what_pip_installed(from_pip, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with Bench(small_rig(), tmp_path / "data") as bench:
        assert bench.emulator.interpreter.micropython == from_pip
        bench.command("start")
        assert bench.run_to_end() == "idle"


def test_a_torn_write_is_refused_where_there_is_no_flash_to_tear(tmp_path, monkeypatch):
    monkeypatch.setenv("WICKWATCH_MICROPYTHON", "none")
    with Bench(small_rig(), tmp_path) as bench, pytest.raises(InputError, match="Choose power-cut"):
        bench.inject("power-cut-in-write")
