import pytest
from pytest import approx

from tests.host.cli.reducing import as_json, refusal, run
from tests.host.reduction.recordings import altered
from wickwatch.hil.plant import Plant
from wickwatch.host.errors import WickwatchError


@pytest.fixture
def readings(tmp_path):
    def write(leak_w_per_k):
        rig = altered("copper-rod", emulation={"loss_w_per_k": leak_w_per_k})
        rows = [["power_w", *(sensor.name for sensor in rig.sensors)]]
        rows += [[power_w, *Plant(rig).true_temps_c(power_w, 0)] for power_w in (10, 20)]
        (path := tmp_path / "rod.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
        return path

    return write


def test_without_a_run_it_gives_the_steps():
    assert "1. Mount a solid copper rod" in run("rod-check").stdout


def test_a_sound_rig_passes(readings):
    line = f"rod-check {readings(0)} --rig copper-rod"
    assert "PASS: the balance is off by +0.0 ±" in run(line).stdout
    assert [point["rod_closure_pct"] for point in as_json(line)] == approx([0, 0], abs=0.1)


def test_a_leak_fails_with_exit_status_1(readings):
    with pytest.raises(WickwatchError, match=r"FAIL.*leak") as raised:
        run(f"rod-check {readings(0.02)} --rig copper-rod")
    assert raised.value.exit_status == 1


def test_a_heat_pipes_rig_is_refused(readings):
    assert 'reduction = "rod"' in refusal(f"rod-check {readings(0)} --rig qthp")
