"""The `rig` fixture takes a rig on instruments."""

import pytest
from pytest import approx

from wickwatch.host.errors import InputError


@pytest.fixture
def rig_file():
    return "bench"


def test_a_test_is_written_as_for_a_board(rig):
    rig.hold(10)
    rig.advance(10)
    assert rig.heater_w == approx(10, rel=0.01) and rig.temp_c("E1") > rig.temp_c("C1")
    with pytest.raises(InputError, match="Did you mean logger-hangs"):
        rig.inject("logger-hang")

    rig.inject("supply-hangs", for_s=60)
    rig.run_until(lambda: rig.heater_w == 0, within_s=15)
    assert rig.trip == "instrument"
    rig.command("clear")
    with pytest.raises(InputError, match=r"the supply at .* Mend that first"):
        rig.command("resume")
    rig.advance(60)
    rig.resume()
    assert rig.heater_w > 0
