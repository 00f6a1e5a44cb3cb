from tests.rigs import small_rig
from wickwatch.host.provisioning.board_config import board_config
from wickwatch.host.rig.hardware import Limits


class LaterLimits(Limits):
    max_pressure_kpa: float = 300


def test_a_later_key_is_flashed_and_needs_a_new_flash_only_once_it_is_changed():
    rig = small_rig()

    def config(**keys):
        return board_config(rig.model_copy(update={"limits": LaterLimits(**rig.limits.model_dump(), **keys)}))

    assert config()["limits"]["max_pressure_kpa"] == 300
    assert config()["digest"] == board_config(rig)["digest"]
    assert config(max_pressure_kpa=200)["digest"] != board_config(rig)["digest"]
