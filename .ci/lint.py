"""Ruff on all code, the import rules, and mypy on the source: the firmware's against each board's stubs."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

STUBS = {"rp2": "micropython-rp2-rpi-pico-w-stubs", "esp32": "micropython-esp32-stubs"}
STUBS_VERSION = "1.29.0.post1"


def passes(tool: str, *arguments: str, **environment: str) -> bool:
    print("$", tool, *arguments, flush=True)
    program = Path(sysconfig.get_path("scripts"), tool)
    return subprocess.call([program, *arguments], env=os.environ | environment) == 0


def firmware_checks_against(port: str) -> bool:
    """The stubs replace the standard library's, so each set lives in a folder of its own."""
    folder = f".stubs/{port}-{STUBS_VERSION}"
    package = f"{STUBS[port]}=={STUBS_VERSION}"
    if not Path(folder).exists() and not passes("pip", "install", "-qq", "--target", folder, package):
        return False
    options = ["--custom-typeshed-dir", folder, "--no-site-packages", "--cache-dir", f".mypy_cache/{port}"]
    # The stubs have type errors of their own, which "silent" keeps out of the verdict.
    return passes("mypy", *options, "--follow-imports", "silent", "firmware", "shared", MYPYPATH=folder)


results = [
    passes("ruff", "check", "--output-format", "concise"),
    passes("ruff", "format", "--check"),
    passes("lint-imports", "--no-logo"),
    passes("mypy", "run", ".ci/lint.py", "benchmarks", "hil", "host", "shared", "wickwatch"),
    *map(firmware_checks_against, STUBS),
]
sys.exit(not all(results))
