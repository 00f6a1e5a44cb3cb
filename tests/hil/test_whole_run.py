"""From the chips to the results, on the 29-channel rig."""

import json
import subprocess
from contextlib import nullcontext

import pytest

from benchmarks.audit import Witness
from benchmarks.demo import R_TOLERANCE, resistance_errors
from benchmarks.servers import Mosquitto
from tests.rigs import small_rig
from tests.system import require
from wickwatch.hil.bench import Bench
from wickwatch.host.export.runs import run_table
from wickwatch.host.rig import load_rig
from wickwatch.host.store import open_store


@pytest.mark.parametrize(
    ("broker", "angle_deg", "powers_w"), [("embedded", 90, [10, 60, 140]), ("mosquitto", 0, [10, 22, 50])]
)
def test_r_is_the_plants_own_and_every_sample_is_stored_once(broker, angle_deg, powers_w, tmp_path):
    require("micropython")
    rig = load_rig("qthp")
    plan = rig.plan.model_copy(update={"angles_deg": [angle_deg], "powers_w": powers_w})
    with (
        Mosquitto(tmp_path) if broker == "mosquitto" and require(broker) else nullcontext() as server,
        Bench(
            rig.model_copy(update={"plan": plan}), tmp_path / "data", broker=server and server.url
        ) as bench,
    ):
        witness = Witness(bench)
        bench.command("start")
        assert bench.run_to_end() == "idle"
        findings = witness.audit()
        with open_store(bench.data) as store:
            run = store.run(bench.run)
            points, limits = (list(run_table(store, run, what).rows()) for what in ("points", "limits"))

    assert run.status == "completed"
    assert findings.problems == []
    assert findings.stored == findings.sampled > 1000
    errors = resistance_errors(bench.plant, points)
    assert len(errors) == 2
    assert errors == pytest.approx([0, 0], abs=R_TOLERANCE)
    assert limits[0]["q_max_w"] < bench.plant.true_limit_w(angle_deg) < limits[0]["q_dryout_w"]


def test_mosquitto_sub_shows_a_sample_as_readable_json(tmp_path):
    require("mosquitto")
    with Mosquitto(tmp_path) as server, Bench(small_rig(), tmp_path / "data", broker=server.url) as bench:
        listen = ["-h", "127.0.0.1", "-p", str(server.port), "-t", "wickwatch/v1/+/sample", "-v", "-C", "1"]
        with bench.running():
            line = subprocess.check_output([require("mosquitto_sub"), *listen], text=True, timeout=120)
    topic, payload = line.split(" ", 1)
    assert topic == "wickwatch/v1/small/sample"
    assert len(json.loads(payload)["temps_c"]) == 4
