"""Ruff on all code, the import rules, and mypy on the source: for here, for Windows and for each board."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

STUBS = {"rp2": "micropython-rp2-rpi-pico-w-stubs", "esp32": "micropython-esp32-stubs"}
STUBS_VERSION = "1.29.0.post1"
MICROPYTHON_ONLY = r"^wickwatch/(firmware/|hil/board/(in_the_loop|repl)\.py)"
ROOT = Path(__file__).resolve().parent.parent
TREE = ROOT / "build" / "lint"
"""The checkers cannot follow the build's mapping of folders, so they get a copy laid out as it installs."""


def passes(tool: str, *arguments: str | Path, cwd: Path = ROOT, **environment: str) -> bool:
    print("$", tool, *arguments, flush=True)
    program = Path(sysconfig.get_path("scripts"), tool)
    return subprocess.call([program, *arguments], cwd=cwd, env=os.environ | environment) == 0


def lay_out() -> None:
    shutil.rmtree(TREE, ignore_errors=True)
    places = {"wickwatch": "wickwatch", "benchmarks": "benchmarks"}
    places |= {name: f"wickwatch/{name}" for name in ("firmware", "hil", "host", "shared")}
    for folder, place in places.items():
        shutil.copytree(ROOT / folder, TREE / place, ignore=shutil.ignore_patterns("__pycache__", "examples"))
    for file in ("pyproject.toml", "run", ".ci/lint.py", ".ci/lowest.py"):
        shutil.copy2(ROOT / file, TREE)


def types_hold(name: str, *arguments: str | Path, **environment: str) -> bool:
    return passes("mypy", "--cache-dir", ROOT / ".mypy_cache" / name, *arguments, cwd=TREE, **environment)


def firmware_checks_against(port: str) -> bool:
    """The stubs replace the standard library's, so each set lives in a folder of its own."""
    folder = ROOT / ".stubs" / f"{port}-{STUBS_VERSION}"
    package = f"{STUBS[port]}=={STUBS_VERSION}"
    if not folder.exists() and not passes("pip", "install", "-qq", "--target", folder, package):
        return False
    # The stubs have type errors of their own, which "silent" keeps out of the verdict.
    options: list[str | Path] = [
        "--custom-typeshed-dir",
        folder,
        "--no-site-packages",
        "--follow-imports",
        "silent",
    ]
    return types_hold(port, *options, "wickwatch/firmware", "wickwatch/shared", MYPYPATH=str(folder))


lay_out()
results = [
    passes("ruff", "check", "--output-format", "concise"),
    passes("ruff", "format", "--check"),
    passes("lint-imports", "--no-logo", "--no-cache", cwd=TREE),
    types_hold(
        "host", "--exclude", "^wickwatch/firmware/", "run", "lint.py", "lowest.py", "benchmarks", "wickwatch"
    ),
    types_hold("windows", "--platform", "win32", "--exclude", MICROPYTHON_ONLY, "wickwatch"),
]
(TREE / "wickwatch" / "__init__.pyi").write_text("")  # A board has no Python API.
results += map(firmware_checks_against, STUBS)
sys.exit(not all(results))
