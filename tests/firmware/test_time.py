"""The firmware on a board that is charged for its computing."""

import json
from contextlib import contextmanager
from statistics import mean

import pytest

from benchmarks.offline import MOST_OVER_ORDINARY, offline
from tests.firmware.hostless import advance, hostless
from tests.rigs import small_rig
from tests.system import require
from wickwatch.hil.board import opcodes

MAINS = {"drive": "ssr", "supply_v": 230, "resistance_ohm": 106, "monitor": None}
WEAK_MAINS = MAINS | {"resistance_ohm": 2600}
ESP32 = {"model": "esp32"}
SET_UP_TIMERS = """
import machine, sys, time
timer = machine.Timer({})
for count in range(1, 300):
    timer.init(mode=timer.ONE_SHOT, period=1000, callback=id)
    before_ms = time.ticks_ms()
    time.sleep_ms(2)
    if time.ticks_ms() == before_ms:
        print(count, file=sys.stderr)
        break
"""


@contextmanager
def holding(folder, rig, power_w):
    """A board with no host, that resumes a hold by itself."""
    with hostless(folder, rig=rig) as emulator:
        run = {"id": "r", "plan": None, "run_s": 0, "resumes_left": 1, "running": True}
        run["checkpoint"] = {"power_w": power_w}
        saved = {"format": 1, "boot": 1, "after_boot": None, "trip": None, "run": run}
        (emulator.interpreter.bundle / "state.json").write_text(json.dumps(saved))
        while not emulator.world.heater.relay_driven and emulator.world.now_s < 600:
            emulator.step()
        advance(emulator, 25)
        yield emulator


def test_a_board_starts_in_a_folder_whose_path_is_longer_than_micropython_allows_a_name(tmp_path):
    with hostless(tmp_path / ("deep" * 40) / ("er" * 60)) as emulator:
        ticks = []
        emulator.peripherals.on_feed = ticks.append
        advance(emulator, 10)
    assert len(ticks) > 3


def test_computing_costs_the_same_time_on_every_run(tmp_path):
    def busy_s(folder):
        with hostless(folder) as emulator:
            ticks_s = []

            def note(work):
                ticks_s.append(work.busy_s)
                emulator.interpreter.process.stdin.write(b"\n")  # So that it sends its samples too.

            emulator.peripherals.on_feed = note
            advance(emulator, 20)
        return ticks_s

    first = busy_s(tmp_path / "first")
    assert first == pytest.approx(busy_s(tmp_path / "second"), abs=0.002)
    assert all(0.03 < tick_s < 0.5 for tick_s in first[1:])


@pytest.mark.parametrize("power_w", [5, 35])
def test_a_500_w_mains_heater_holds_a_small_power_within_2_percent(tmp_path, power_w):
    rig = small_rig(heater=MAINS, limits={"max_power_w": 35}, emulation={"limit_w": 60})
    with holding(tmp_path, rig, power_w) as emulator:
        # With no monitor the board can go only by the rig file, so here the parts are just what it says.
        world, heater = emulator.world, emulator.world.heater
        heater.supply_v, heater.resistance_ohm = 230, 106
        advance(emulator, 2)
        joules = [0.0]
        for second in range(100):

            def meter():
                joules.append(joules[-1] + heater.mean_amps(world.now_s - 1, world.now_s) * 230)

            emulator.after(1 + second, meter)
        advance(emulator, 101)
        minutes_w = [(joules[start + 60] - joules[start]) / 60 for start in range(41)]
        assert minutes_w == pytest.approx([power_w] * 41, rel=0.02)


def test_a_timer_ends_a_mains_pulse_that_the_loop_hangs_in(tmp_path):
    with holding(tmp_path, small_rig(heater=WEAK_MAINS), 20.3) as emulator:  # Nearly always on.
        emulator.peripherals.interruption = opcodes.HANG
        emulator.step()
        heater = emulator.world.heater
        assert heater.power_w > 0
        advance(emulator, 1)
        assert (heater.power_w, heater.relay_driven, emulator.boots) == (0, True, 1)


@pytest.mark.parametrize(("hang", "off_before_reset"), [(opcodes.HANG, True), (opcodes.FREEZE, False)])
def test_an_esp32_keeps_its_pins_through_a_reset_so_a_timer_cuts_them_first(tmp_path, hang, off_before_reset):
    with holding(tmp_path, small_rig(board=ESP32), 15) as emulator:
        heater = emulator.world.heater
        assert heater.power_w == pytest.approx(15, rel=0.02)
        emulator.peripherals.interruption = hang
        while emulator.interpreter.process:
            emulator.step()
        # No boot.py has run. Only a hang that stops the timers too leaves the heater to it.
        assert (heater.power_w == 0, not heater.relay_driven) == (off_before_reset, off_before_reset)
        advance(emulator, 3)
        assert (heater.power_w, heater.relay_driven, emulator.boots) == (0, False, 2)


@pytest.mark.parametrize(("model", "timer", "stopped_at"), [("esp32", 0, ["255"]), ("pico-w", -1, [])])
def test_an_emulated_esp32s_clock_stops_at_the_255th_timer_init(tmp_path, model, timer, stopped_at):
    with hostless(tmp_path, rig=small_rig(board={"model": model})) as emulator:
        (emulator.interpreter.bundle / "main.py").write_text(SET_UP_TIMERS.format(timer))
        advance(emulator, 5)
        assert emulator.interpreter.log.read_text().split() == stopped_at


@pytest.mark.parametrize("heater", [{}, WEAK_MAINS], ids=["mosfet", "ssr"])
def test_an_esp32_heats_for_more_ticks_than_it_could_set_up_a_timer(tmp_path, heater):
    with holding(tmp_path, small_rig(board=ESP32, heater=heater), 10) as emulator:
        ticks = []
        emulator.peripherals.on_feed = ticks.append
        advance(emulator, 300)
        assert (emulator.boots, emulator.world.heater.relay_driven) == (1, True)
        assert len(ticks) == pytest.approx(300, abs=2)


def test_the_outputs_are_cut_within_3_5_s_of_the_last_whole_tick(tmp_path):
    with holding(tmp_path, small_rig(board=ESP32), 15) as emulator:
        heater, driven = emulator.world.heater, {}

        def look_later(_):
            for delay_s in (3.35, 3.5):
                emulator.after(delay_s, lambda delay_s=delay_s: driven.update({delay_s: heater.relay_driven}))

        emulator.peripherals.on_feed = look_later
        advance(emulator, 2)
        emulator.peripherals.interruption = opcodes.HANG
        advance(emulator, 6)
    assert driven == {3.35: True, 3.5: False}


def test_the_board_keeps_time_through_thinnings_and_a_restart_on_a_full_spool(tmp_path):
    require("micropython")
    found = offline(tmp_path, hours=0.75, spool_kib=128)
    assert (found.findings.problems, found.resets) == ([], ["power"])
    assert found.thinnings >= 2
    assert found.most_busy_ms <= MOST_OVER_ORDINARY * found.ordinary_ms


@pytest.mark.parametrize("supply_ohm", [0.7, 1.5, 3])
def test_a_supply_that_sags_by_far_more_than_a_tenth_still_gives_the_set_power(tmp_path, supply_ohm):
    with holding(tmp_path, small_rig(emulation={"supply_ohm": supply_ohm}), 10) as emulator:
        advance(emulator, 10)
        assert emulator.world.heater.power_w == pytest.approx(10, rel=0.01)


@pytest.mark.parametrize(("chip", "clock_pct"), [("ina226", 10), ("ina226", -3), ("ina228", 0)])
def test_a_sagging_supply_and_a_monitors_clock_error_do_not_falsify_the_power(tmp_path, chip, clock_pct):
    heater = {"supply_v": 12, "resistance_ohm": 3.6, "monitor": {"chip": chip, "shunt_ohm": 0.01}}
    rig = small_rig(heater=heater, emulation={"supply_ohm": 0.05, "monitor_clock_pct": clock_pct})
    with holding(tmp_path, rig, 5) as emulator:
        powers_w = [advance(emulator, 1) or emulator.world.heater.power_w for _ in range(40)]
    # Uncorrected, the sag alone makes it 1.2 % low.
    assert mean(powers_w) == pytest.approx(5, rel=0.002)
    assert powers_w == pytest.approx([5] * 40, rel=0.005)
