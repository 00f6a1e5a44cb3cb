import json
import tarfile
from pathlib import Path

import pytest


@pytest.fixture
def released(tmp_path):
    """A fresh copy of what the release wrote, which the test may change."""
    with tarfile.open(Path(__file__).with_name("0.1.0.tar.xz")) as tar:
        tar.extractall(tmp_path / "released", filter="data")
    return tmp_path / "released"


@pytest.fixture
def expected(released):
    return json.loads((released / "expected.json").read_bytes())
