import pytest

from tests.rigs import small_rig
from tests.system import require
from wickwatch.hil.stand_in import StandIn


@pytest.fixture
def board():
    """Blank, and not yet powered."""
    require("micropython")
    return StandIn(small_rig(), speed=5)
