"""System programs that tests rely on."""

import os
import shutil
import socket
import sysconfig

import pytest

from benchmarks.heap import find_32_bit_micropython
from wickwatch.hil.unix_port import find_micropython

SEARCH_PATH = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", ""), "/usr/sbin"])
_FINDERS = {"micropython": find_micropython, "32-bit micropython": find_32_bit_micropython}


def require(program):
    """The program's path. Without it the test is skipped on a user's machine, and fails in CI."""
    path = _FINDERS[program]() if program in _FINDERS else shutil.which(program, path=SEARCH_PATH)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
