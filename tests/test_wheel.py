"""What a user installs, away from the checkout."""

import os
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parent.parent
PACKAGES = ("firmware", "hil", "host", "shared", "wickwatch")


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def shipped(root):
    paths = (path.relative_to(root) for package in PACKAGES for path in (root / package).rglob("*.*"))
    return {path for path in paths if not any(part.startswith((".", "__pycache__")) for part in path.parts)}


def test_the_wheel_holds_every_file_of_the_packages_and_both_entry_points(unpacked):
    assert shipped(unpacked) == shipped(ROOT)
    [about] = unpacked.glob("*.dist-info")
    assert sorted(path.name for path in unpacked.iterdir() if path != about) == sorted(PACKAGES)
    entry_points = (about / "entry_points.txt").read_text()
    assert "wickwatch = host.cli.main:main" in entry_points and "hil.pytest_plugin" in entry_points


def test_the_demo_completes_from_the_wheel_with_no_micropython(unpacked, tmp_path):
    rig = unpacked / "hil" / "examples" / "small.toml"
    done = subprocess.run(
        [sys.executable, "-m", "host", "demo", "--rig", rig, "--headless", "--speed", "max"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(unpacked), "WICKWATCH_MICROPYTHON": "none"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    assert "runs on CPython" in done.stderr and ": completed after" in done.stdout
