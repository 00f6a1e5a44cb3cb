"""Installs Wickwatch with each dependency at its lower bound, imports every module, and runs a short demo.

Any arguments go to pytest, which then runs on those versions too.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
TESTING = PROJECT["optional-dependencies"]["test"]
PYTEST = [requirement for requirement in TESTING if requirement.startswith("pytest>=")]
FOLLOWERS = {"pydantic-core"}
"""A direct dependency names the exact version of these."""
RIG = ROOT / ".ci" / "short-rig.toml"
IMPORT_ALL = """
import importlib, pkgutil, wickwatch
for package in ("host", "hil", "shared"):
    root = importlib.import_module(f"wickwatch.{package}")
    for module in pkgutil.walk_packages(root.__path__, f"{root.__name__}."):
        if not module.name.startswith("wickwatch.hil.board."):  # These run on the emulated board.
            importlib.import_module(module.name)
"""


def run(*command: str | Path, cwd: Path = ROOT) -> None:
    print("$", *(str(word).strip().partition("\n")[0] for word in command), flush=True)
    if subprocess.call(command, cwd=cwd):
        sys.exit("lowest: that failed. Mend the code, or raise a lower bound in pyproject.toml.")


def name_of(requirement: str) -> str:
    return re.split(r"[<>=;]", requirement)[0].lower()


def lowest_pins() -> list[str]:
    """Each direct dependency at its bound, so that a bound which cannot be installed is an error.

    The rest keep their tested versions, so that no new release can change the outcome.
    """
    direct = [*PROJECT["dependencies"], *PYTEST]
    if unbounded := [requirement for requirement in direct if ">=" not in requirement]:
        sys.exit(f"lowest: give {', '.join(unbounded)} a lower bound in pyproject.toml.")
    lowered = {*map(name_of, direct), *FOLLOWERS}
    tested = (ROOT / "constraints.txt").read_text().splitlines()
    return [
        *(requirement.replace(">=", "==", 1) for requirement in direct),
        *(pin for pin in tested if name_of(pin) not in lowered),
    ]


def main(folder: Path, pytest_arguments: list[str]) -> None:
    python, pins = folder / "env" / "bin" / "python", folder / "pins.txt"
    pins.write_text("\n".join(lowest_pins()))
    uv = [sys.executable, "-m", "uv", "--quiet", "--system-certs"]
    run(*uv, "venv", "--python", sys.executable, folder / "env")
    tools = TESTING if pytest_arguments else PYTEST
    run(*uv, "pip", "install", "--python", python, "--constraints", pins, "--editable", ROOT, *tools)
    run(python, "-c", IMPORT_ALL, cwd=folder)
    wickwatch = folder / "env" / "bin" / "wickwatch"
    os.environ.pop("WICKWATCH_MICROPYTHON", None)  # The build that pip installs has a lower bound too.
    data = ["--data", str(folder / "data")]
    run(wickwatch, "demo", "--rig", RIG, "--speed", "max", "--headless", *data)
    run(wickwatch, "report", "latest", *data)
    for file in ("points.xlsx", "points.parquet"):
        run(wickwatch, "export", "latest", "--output", folder / file, *data)
    if pytest_arguments:
        run(python, "-m", "pytest", *pytest_arguments)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), sys.argv[1:])
