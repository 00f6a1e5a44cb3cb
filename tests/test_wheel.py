"""What a user installs, away from the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest

ROOT = Path(__file__).parent.parent
FOLDERS = {"wickwatch": "", "firmware": "firmware", "hil": "hil", "host": "host", "shared": "shared"}
"""Each one's place inside the installed package."""


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, folder / "source" / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder / "source")
    build = "import sys, setuptools.build_meta as backend; backend.build_wheel(sys.argv[1])"
    subprocess.run(
        [sys.executable, "-c", build, folder], cwd=folder / "source", check=True, capture_output=True
    )
    [wheel] = folder.glob("*.whl")
    with ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def files(root):
    paths = (path.relative_to(root) for path in root.rglob("*.*"))
    return {path for path in paths if not any(part.startswith((".", "__pycache__")) for part in path.parts)}


def test_the_wheel_has_one_import_name_every_file_and_both_entry_points(unpacked):
    [about] = unpacked.glob("*.dist-info")
    assert [path.name for path in unpacked.iterdir() if path != about] == ["wickwatch"]
    wanted = {place / path for name, place in FOLDERS.items() for path in files(ROOT / name)}
    assert files(unpacked / "wickwatch") == wanted
    entry_points = (about / "entry_points.txt").read_text()
    assert "wickwatch.host.cli.main:main" in entry_points and "wickwatch.hil.pytest_plugin" in entry_points


def test_the_demo_completes_from_the_wheel_beside_a_users_own_modules_with_no_micropython(unpacked, tmp_path):
    for name in ("firmware", "hil", "host", "shared"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module was imported')")
    rig = unpacked / "wickwatch" / "hil" / "examples" / "small.toml"
    path = os.pathsep.join([str(tmp_path), str(unpacked)])
    done = subprocess.run(
        [sys.executable, "-m", "wickwatch", "demo", "--rig", rig, "--headless", "--speed", "max"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path, "WICKWATCH_MICROPYTHON": "none"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    assert "runs on CPython" in done.stderr and ": completed after" in done.stdout
