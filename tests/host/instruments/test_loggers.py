"""One suite for every logger, through the runner."""

import pytest
from pytest import approx

from tests.benches import Workbench, small_bench
from wickwatch.host.rig.instruments import LOGGERS

SHUNT = {"volts_channel": 119, "shunt_channel": 105, "shunt_ohm": 0.01}


@pytest.fixture(params=LOGGERS)
def bench(request, tmp_path):
    table = small_bench(logger={"model": request.param}).model_dump()
    for sensor, channel in zip(table["sensors"], [s["channel"] for s in table["sensors"]][::-1], strict=True):
        sensor["channel"] = channel  # A logger answers in the order of its channels.
    table["sensors"][2]["type"] = "T"
    with Workbench(tmp_path, small_bench(logger={"model": request.param}, sensors=table["sensors"])) as bench:
        assert bench.hold(15) is None
        yield bench


def test_each_sensor_gets_its_own_reading_at_the_scans_period(bench):
    bench.advance(200)
    before = bench.sample()
    bench.run_until(lambda: bench.sample() is not before)
    assert bench.sample()["temps_c"] == approx(bench.world().temps_c(), abs=0.15)
    assert bench.sample()["ms"] - before["ms"] == approx(3000, abs=5)


def test_an_open_thermocouple_is_a_failed_reading_and_a_guards_trips(bench):
    probes = bench.lab.probes[bench.rig.id]
    probes[2].junction.open = True
    bench.advance(15)
    assert [temp_c is None for temp_c in bench.sample()["temps_c"]] == [False, False, True, False]
    assert bench.events("sensor_failed")[0]["sensor"] == 2 and bench.heater_w() > 0
    probes[1].junction.open = True
    bench.advance(10)
    assert (bench.trip()["reason"], bench.trip()["sensor"], bench.heater_w()) == ("sensor", 1, 0)


@pytest.mark.parametrize("fault", ["logger-hangs", "logger-restarts"])
def test_its_loss_trips_the_run_and_resume_goes_on(bench, fault):
    struck_s = bench.lab.now_s()
    bench.inject(fault, for_s=20)
    bench.advance(40)
    assert bench.trip()["reason"] == "instrument" and bench.world().heater.off_since_s - struck_s < 15
    assert not bench.command("clear") and not bench.command("resume")
    bench.advance(60)
    assert bench.heater_w() == approx(15, rel=0.003) and None not in bench.sample()["temps_c"]


@pytest.mark.parametrize("model", [name for name, facts in LOGGERS.items() if facts.volts_pct])
def test_its_readings_of_the_heater_and_a_shunt_give_the_power(tmp_path, model):
    with Workbench(tmp_path, small_bench(logger={"model": model, "power": SHUNT})) as bench:
        stage = bench.outlet("supply").device.stage
        stage.measured_amps = lambda number: 1.05 * stage.loads[number].amps
        assert bench.hold(15) is None
        assert bench.sample()["power_w"] == approx(bench.heater_w(), rel=2e-4)
        assert bench.heater_w() == approx(15, rel=0.002)
        assert bench.outlet("logger").device.refused == []


def test_a_channel_that_the_logger_lacks_is_named(tmp_path):
    with Workbench(tmp_path, small_bench(first_channel=1)) as bench:
        bench.advance(5)
        assert "refuses CONF:TEMP TC,K,(@1,2,3,4) (112" in bench.sample()["status"]["fault"]
