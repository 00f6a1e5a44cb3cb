"""System programs that tests rely on."""

import os
import shutil
import socket
import sysconfig

import pytest

from wickwatch.hil.unix_port import find_micropython

SEARCH_PATH = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", ""), "/usr/sbin"])


def require(program):
    """The program's path. Without it the test is skipped on a user's machine, and fails in CI."""
    path = find_micropython() if program == "micropython" else shutil.which(program, path=SEARCH_PATH)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
