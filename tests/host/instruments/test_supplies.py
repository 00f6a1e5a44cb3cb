"""One suite for every supply, through the runner."""

import pytest
from pytest import approx

from tests.benches import Workbench, small_bench
from wickwatch.host.errors import InputError
from wickwatch.host.rig import load_rig
from wickwatch.host.rig.starter import starter
from wickwatch.host.rig.supply_profile import SUPPLY_MODELS

WITH_A_WATCHDOG = ["ea", "keysight-n6700", "tdk-genesys-plus"]
OWN_PROFILE = """
identity = "ACME,PS9"
off = "POWER 0"
on = "POWER 1"
set_volts = "U {volts:.2f}"
limits = "IMAX {amps:.2f}"
measure_volts = "U?"
measure_amps = "I?"
"""


@pytest.fixture(params=SUPPLY_MODELS)
def bench(request, tmp_path):
    with Workbench(tmp_path, small_bench({"model": request.param})) as bench:
        yield bench


def test_it_holds_the_power_that_it_measures_within_its_limits_and_stops(bench):
    assert bench.hold(15) is None
    supply, sample = bench.outlet("supply").device, bench.sample()
    assert bench.heater_w() == approx(15, rel=0.003) == sample["power_w"]
    assert sample["volts"] * sample["amps"] == approx(sample["power_w"], rel=0.001)
    assert supply.stage.outputs[1].amps ** 2 * 6 == approx(1.21 * 40, rel=0.01)
    bench.command("stop")
    assert bench.heater_w() == 0 and not supply.stage.outputs[1].is_on
    bench.computer.runner.shut_down()
    bench.lab.sleep(0)
    assert (supply.refused, supply.hurried, supply.stage.is_armed) == ([], 0, False)


def test_a_supply_that_was_left_on_is_off_before_it_is_asked_anything(bench):
    outlet = bench.outlet("supply")
    outlet.device.stage.change(1, volts=10, amps=3, is_on=True)
    when_first_asked_w, answer = [], outlet.device.answer

    def noting(command):
        when_first_asked_w.extend([bench.heater_w()] * ("?" in command))
        return answer(command)

    outlet.device.answer = noting
    assert bench.heater_w() > 10
    bench.advance(5)
    assert when_first_asked_w[0] == 0


@pytest.mark.parametrize("fault", ["supply-hangs", "supply-restarts", "supply-switched-off"])
def test_its_loss_trips_the_run_and_resume_goes_on(bench, fault):
    bench.hold(15)
    bench.inject(fault, for_s=20)
    bench.advance(40)
    assert (bench.trip()["reason"], bench.heater_w()) == ("instrument", 0)
    assert not bench.command("clear") and not bench.command("resume")
    bench.advance(60)
    assert bench.heater_w() == approx(15, rel=0.003)


@pytest.mark.parametrize("model", WITH_A_WATCHDOG)
def test_its_watchdog_cuts_the_heater_when_the_computer_dies_and_nothing_brings_it_back(tmp_path, model):
    with Workbench(tmp_path, small_bench({"model": model})) as bench:
        assert bench.rig.instruments.cutoffs == ["watchdog"] and bench.hold(15) is None
        struck_s = bench.lab.now_s()
        bench.inject("power-cut", for_s=30)
        bench.advance(60)
        assert bench.world().heater.off_since_s - struck_s < 15
        assert bench.sample()["state"] == "interrupted"


def test_a_limit_that_the_supply_refuses_is_named_and_nothing_heats(tmp_path):
    rig = small_bench(heater={"resistance_ohm": 0.05})
    with Workbench(tmp_path, rig) as bench:
        assert "refuses CURR 31.1127,(@1) (-222" in bench.hold(5)["detail"]
        assert bench.world().heater.off_since_s == 0


def own_rig(folder, profile):
    (folder / "acme.toml").write_text(profile)
    text = starter("own", None).replace('model = "keysight-n6700"', 'profile = "acme.toml"')
    (folder / "rig.toml").write_text(text, "utf-8")
    return load_rig(folder / "rig.toml")


def test_a_short_profile_adds_a_supply(tmp_path):
    rig = own_rig(tmp_path, OWN_PROFILE)
    (tmp_path / "acme.toml").unlink()  # The enrolled rig has all that it needs.
    with Workbench(tmp_path, rig) as bench:
        assert bench.hold(12) is None and bench.heater_w() == approx(12, rel=0.005)
        assert rig.needs_attending
        assert "IMAX 2.30" in bench.outlet("supply").commands


def test_a_profiles_queries_may_name_the_output(tmp_path):
    more = (
        'next_error = "E{output}?"\nwatchdog = { arm = "W {seconds}", is_armed = "W{output}?", disarm = "X" }'
    )
    with Workbench(tmp_path, own_rig(tmp_path, OWN_PROFILE + more)) as bench:
        assert bench.hold(12) is None
        assert {"E1?", "W1?"} <= set(bench.outlet("supply").commands)


@pytest.mark.parametrize("address", ["192.0.2.5", "TCPIP::192.0.2.5::SOCKET"])
def test_a_lan_address_with_no_port_is_refused(address):
    with pytest.raises(InputError, match="has no port"):
        small_bench({"address": address})


@pytest.mark.parametrize(
    ("right", "wrong", "complaint"),
    [
        ("{volts:.2f}", "{voltage}", "cannot be filled"),
        ("{volts:.2f}", "{volts.real}", "cannot be filled"),
        ("{volts:.2f}", "{volts:999999999}", "cannot be filled"),
        ("{volts:.2f}", "5", "has no {volts}"),
        ("measure_amps", "measure_amp", "Did you mean measure_amps?"),
        ('off = "POWER 0"', "", "profile.off is missing"),
        ("off =", "outputs = 2\noff =", "off names none"),
        ("POWER 0", "POWER 0\\nPOWER 1", "one line"),
    ],
)
def test_a_mistake_in_a_profile_is_named(tmp_path, right, wrong, complaint):
    with pytest.raises(InputError) as raised:
        own_rig(tmp_path, OWN_PROFILE.replace(right, wrong))
    assert complaint in str(raised.value)
