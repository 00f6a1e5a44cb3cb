"""Compiles source to MicroPython's bytecode with mpy-cross."""

import subprocess
from pathlib import Path

from host.errors import WickwatchError


def write_bytecode(source: bytes, module: str, folder: Path) -> None:
    """Puts the `.mpy` file where MicroPython finds `module` if `folder` is on its path."""
    from mpy_cross import mpy_cross

    name = module.replace(".", "/")
    target = folder / f"{name}.mpy"
    target.parent.mkdir(parents=True, exist_ok=True)
    done = subprocess.run(
        [mpy_cross, "-s", f"{name}.py", "-o", target, "-"], input=source, capture_output=True
    )
    if done.returncode:
        raise WickwatchError(f"mpy-cross cannot compile {module}: {' '.join(done.stderr.decode().split())}")
