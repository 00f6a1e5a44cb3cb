import json
import tarfile
from pathlib import Path

import pytest


@pytest.fixture(params=["0.1.0", "0.2.0"])
def release(request):
    return request.param


@pytest.fixture
def released(release, tmp_path):
    """A fresh copy of what the release wrote, which the test may change."""
    with tarfile.open(Path(__file__).with_name(f"{release}.tar.xz")) as tar:
        tar.extractall(tmp_path / "released", filter="data")
    return tmp_path / "released"


@pytest.fixture
def expected(released):
    then = json.loads((released / "expected.json").read_bytes())
    del then["rig"]["limits"]["min_rise_k"]  # CHANGELOG.md says that it is gone.
    return then
