from pathlib import Path

import pytest


@pytest.fixture
def rig_file():
    return Path(__file__).with_name("small.toml")
