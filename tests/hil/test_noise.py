from tests.rigs import small_rig
from wickwatch.hil.wiring import Wiring
from wickwatch.hil.world import World


def second_sensor_c(seed, others_read):
    rig = small_rig()
    first, second, *_ = Wiring(rig, World(rig, seed), seed).probes
    for _ in range(others_read):
        first.junction.hot_c()
    return second.junction.hot_c()


def test_a_sensors_noise_follows_the_seed_and_not_what_befalls_the_other_sensors():
    assert second_sensor_c(0, others_read=0) == second_sensor_c(0, others_read=3) != second_sensor_c(1, 0)
