import json
import os
import subprocess
from itertools import pairwise
from pathlib import Path

import pytest

from benchmarks.model_logs import Scenario, random_scenario, simulate
from benchmarks.open_loop import detect
from tests.shared.detect.single_precision import load_detectors, rounded
from tests.system import require
from wickwatch.host.linker.sources import for_the_board
from wickwatch.host.provisioning.bundle import SOURCE_ROOT, write_modules
from wickwatch.shared.detect.points import PointDetectors

FITTED = ("capacity_j_k", "lag_s", "carried_w", "expected_c")
"""These come through least squares, which keeps fewer of a float's digits."""
SCENARIOS = {
    "geyser": Scenario(tau_s=30, geyser_k=4, glitches=0.005, fault="dryout"),
    "coarse": Scenario(tau_s=30, resolution_k=0.25, noise_k=0.1, sensors=(1, 0, 1), fault="dryout"),
    "coolant": Scenario(tau_s=900, period_s=20, insulation_share=0.02, fault="coolant"),
    **{f"seed {seed}": random_scenario(seed, "dryout") for seed in range(2000, 2003)},
}


def on_micropython(samples, period_s, folder):
    log = folder / "samples.jsonl"
    log.write_text("".join(json.dumps([period_s, s.power_w, *s.readings]) + "\n" for s in samples))
    script = folder / "script.py"
    script.write_bytes(for_the_board(Path(__file__).with_name("on_micropython.py")))
    write_modules(folder, list((SOURCE_ROOT / "shared").rglob("*.py")), compiled=False)
    printed = subprocess.check_output(
        [require("micropython"), script, log],
        env=os.environ | {"MICROPYPATH": str(folder)},
        timeout=300,
    )
    *events, heap = map(json.loads, printed.splitlines())
    return events, heap


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize("arithmetic", ["MicroPython", "32 bits"])
def test_the_events_are_those_of_cpython_at_the_same_samples(name, arithmetic, tmp_path):
    scenario = SCENARIOS[name]
    samples = list(simulate(scenario))
    expected = detect(samples, scenario.period_s, PointDetectors())
    if arithmetic == "MicroPython":
        events, _ = on_micropython(samples, scenario.period_s, tmp_path)
    else:
        events = detect(samples, rounded(scenario.period_s), load_detectors()())
    assert expected[-1]["event"] in ("dryout", "sink_lost")
    fitted = [[event.pop(key, 0) or 0 for event in each for key in FITTED] for each in (events, expected)]
    assert fitted[0] == pytest.approx(fitted[1], rel=0.001, abs=0.05)
    assert events == [pytest.approx(event, abs=0.005) for event in expected]


def test_the_32_bit_detectors_really_round():
    scenario = Scenario(tau_s=20, powers_w=(10.0,))
    samples = list(simulate(scenario))
    (single,), (double,) = (detect(samples, 1.0, make()) for make in (load_detectors(), PointDetectors))
    assert rounded(single["t_evap_c"]) == single["t_evap_c"]
    assert rounded(double["t_evap_c"]) != double["t_evap_c"]


def test_a_step_of_hours_takes_no_more_memory_than_one_of_minutes(tmp_path):
    _, heap = on_micropython(list(simulate(Scenario(tau_s=1500, powers_w=(10.0,)))), 1.0, tmp_path)
    assert len(heap) > 20
    remembered = max(after - before for before, after in pairwise(heap))  # The healthy point, once.
    assert max(heap) - heap[1] - remembered < 500
