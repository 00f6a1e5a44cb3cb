"""Each built-in rig on the demo's bench: real firmware, a real host, and the plant as the truth."""

import pytest
from pytest import approx

from wickwatch.hil.bench import Bench
from wickwatch.hil.plant.bar import FEED_SURFACE_FACTOR
from wickwatch.host.reduction import reduce
from wickwatch.host.rig import BUILTIN_RIGS, load_rig, parse_rig
from wickwatch.host.store import open_store

LIGHT_J_PER_K = 1.0


def hurried(name):
    """One power at one angle, and next to no heat capacity, which leaves the steady state as it is."""
    table = load_rig(name).model_dump()
    plan = table["plan"]
    power_w = (plan["powers_w"] or [40])[-1] / 2
    plan |= {"angles_deg": plan["angles_deg"][:1], "powers_w": [power_w], "record_s": 20}
    plan["vapour_c"] = plan["vapour_c"] and plan["vapour_c"][:1]
    table["emulation"] |= dict.fromkeys(("block_j_per_k", "jacket_j_per_k"), LIGHT_J_PER_K)
    return parse_rig(table)


@pytest.mark.parametrize("name", BUILTIN_RIGS)
def test_a_built_in_rig_records_a_point_that_agrees_with_the_plant(name, tmp_path):
    rig = hurried(name)
    with Bench(rig, tmp_path) as bench:
        bench.command("start")
        assert bench.run_to_end() == "idle"
    with open_store(tmp_path) as store:
        (point,) = reduce(store.recording("latest"), rig, correlation=False).points
    if rig.cooler:  # The plant states its resistance only with the cooler off.
        assert point["temps_c"][rig.cooler.sensor] == approx(rig.cooler.setpoint_c, abs=0.3)
        assert point["rod_u_w_m2k"] == approx(FEED_SURFACE_FACTOR * rig.pipe.surface_h_w_m2k, rel=0.15)
    else:
        truth = bench.plant.true_resistance_k_per_w(point["set_w"], point["angle_deg"])
        assert point["r_k_per_w"] == approx(truth, rel=0.05)
