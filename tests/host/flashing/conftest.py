import pytest

from hil.stand_in import StandIn
from tests.rigs import small_rig
from tests.system import require


@pytest.fixture
def board():
    """Blank, and not yet powered."""
    require("micropython")
    return StandIn(small_rig(), speed=5)
