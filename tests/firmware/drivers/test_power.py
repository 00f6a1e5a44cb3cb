from types import SimpleNamespace

import pytest

from tests.breadboard import Breadboard, ChipError, Recital, drivers
from wickwatch.hil.chips.catalogue import emulator_of

DRIVERS = {"ina226": drivers.ina226.Ina226, "ina228": drivers.ina228.Ina228}
every_monitor = pytest.mark.parametrize("name", DRIVERS)


def running(name, amps=3.2):
    board = Breadboard()
    board.windows_s = []

    def meter(from_s, to_s):
        board.windows_s.append(to_s - from_s)
        return 24.0, amps * 0.01

    board.chip = emulator_of(name)(board.now, meter)
    driver = DRIVERS[name](board, 0x40, 0.01, 7.5)
    with pytest.raises(ChipError, match="reset"):
        driver.read()
    board.wait(1)
    return board, driver


@pytest.mark.parametrize(("shunt", "amps"), [("1F40", 10), ("8300", -40)])
def test_ina226_decodes_the_examples_of_its_datasheet(shunt, amps):
    driver = DRIVERS["ina226"](Recital({0: "4927", 1: shunt, 2: "2570", 6: "0008"}), 0x40, 0.002, 1)
    assert driver.read() == pytest.approx((11.98, amps))


@every_monitor
@pytest.mark.parametrize("amps", [3.2, 0, -0.5])
def test_a_monitor_averages_whole_periods_of_the_heaters_pwm(name, amps):
    board, driver = running(name, amps)
    assert driver.read() == pytest.approx((24, amps), abs=1e-3)
    assert board.windows_s[-1] == pytest.approx(2 * 128 * driver.conversion_us / 1e6)


@every_monitor
def test_a_monitor_that_resets_is_reported_and_set_up_again(name):
    board, driver = running(name)
    board.chip.reset()
    with pytest.raises(ChipError, match="reset"):
        driver.read()
    board.wait(1)
    assert driver.read() == pytest.approx((24, 3.2), abs=1e-3)


@every_monitor
def test_a_frozen_monitor_is_found_at_its_second_reading(name):
    board, driver = running(name)
    driver.read()
    board.chip.frozen = True
    board.wait(1)
    driver.read()
    with pytest.raises(ChipError, match="stopped converting"):
        driver.read()


@every_monitor
def test_ticks_that_come_as_fast_as_they_can_do_not_look_like_a_frozen_monitor(name):
    board, driver = running(name)
    for _ in range(50):
        assert driver.read() == pytest.approx((24, 3.2), abs=1e-3)
        board.wait(0.21)


class MainsRelay:
    """An SSR's driver, with the milliseconds of each pulse that it gives. It stands in for the timer too."""

    def __init__(self, monkeypatch, mains_hz=50, tick_work_ms=150):
        self.ms, self.pulses_ms, self._on_since_ms = 0, [], None
        self._tick_work_ms, self._beats, self.loses_callbacks = tick_work_ms, 1, False
        pin = type(
            "Pin", (), {"OUT": 1, "__init__": lambda *_, **__: None, "value": lambda _, on: self._set(on)}
        )
        clock = SimpleNamespace(
            ticks_us=lambda: round(1000 * self.ms),
            ticks_diff=lambda a, b: a - b,
            sleep_us=lambda us: self._wait(us / 1000),
        )
        stand_ins = {"Pin": pin, "time": clock, "start_timer": self._start_timer}
        for name, stand_in in stand_ins.items():
            monkeypatch.setattr(drivers.ssr, name, stand_in)
        self.ssr = drivers.ssr.Ssr(0, mains_hz)

    def _start_timer(self, number, hz, callback):
        self._beat_ms, self._callback = 1000 / hz, callback

    def _set(self, on):
        if self._on_since_ms is not None:
            self.pulses_ms.append(self.ms - self._on_since_ms)
        self._on_since_ms = self.ms if on else None

    def _wait(self, ms):
        until_ms = self.ms + ms
        while self._beats * self._beat_ms <= until_ms:
            self.ms, self._beats = self._beats * self._beat_ms, self._beats + 1
            if not self.loses_callbacks:
                self._callback(self)
        self.ms = until_ms

    def tick(self, duty, at_each_poll=lambda: None):
        self.ssr.drive(duty)
        until_ms = self.ms + 1000
        self._wait(self._tick_work_ms)
        while self.ms < until_ms:
            at_each_poll()
            self._wait(min(until_ms - self.ms, self.ssr.service(100)))
        return self.ssr.delivered()


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("duty", [0.004, 0.031, 0.5, 0.8])
def test_an_ssr_gives_mains_cycles_or_at_the_least_halves_that_add_up_to_the_duty(
    duty, mains_hz, monkeypatch
):
    relay = MainsRelay(monkeypatch, mains_hz)
    assert [relay.tick(duty) for _ in range(100)] == pytest.approx([duty] * 100)
    cycle_ms = 1000 / mains_hz
    assert sum(relay.pulses_ms) == pytest.approx(100_000 * duty, abs=cycle_ms)
    step_ms = cycle_ms if 1000 * duty >= cycle_ms else cycle_ms / 2
    assert all(abs(ms - round(ms / step_ms) * step_ms) < 1 for ms in relay.pulses_ms)


@pytest.mark.parametrize("duty", [0.9, 0.993, 1])
def test_an_ssr_keeps_its_duty_when_a_pulse_runs_on_into_the_next_tick(duty, monkeypatch):
    relay = MainsRelay(monkeypatch)
    reported = [relay.tick(duty) for _ in range(100)]
    relay.ssr.drive(0)
    assert sum(relay.pulses_ms) == pytest.approx(1000 * sum(reported), abs=20.01)
    assert reported[5:] == pytest.approx([duty] * 95, abs=0.021)
    assert sum(reported) == pytest.approx(100 * duty, abs=0.2)


def test_an_ssrs_pulse_ends_although_its_callback_is_lost(monkeypatch):
    relay = MainsRelay(monkeypatch)
    relay.loses_callbacks = True
    relay.tick(0.3)
    assert relay.pulses_ms == pytest.approx([300], abs=1)


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("tick_work_ms", [150, 153, 157])
def test_the_timer_alone_ends_an_ssrs_pulse_on_time(mains_hz, tick_work_ms, monkeypatch):
    relay = MainsRelay(monkeypatch, mains_hz, tick_work_ms)
    relay.ssr.drive(0.3)
    relay._wait(tick_work_ms)
    relay.ssr.service(0)
    relay._wait(3000)
    (pulse_ms,) = relay.pulses_ms
    assert 299.5 < pulse_ms <= 300


def test_pausing_an_ssr_within_a_tick_does_not_add_power(monkeypatch):
    relay = MainsRelay(monkeypatch)

    def pause():
        relay.ssr.drive(0)
        relay.ssr.drive(0.3)

    assert [relay.tick(0.3, pause) for _ in range(5)] == pytest.approx([0.3] * 5)


def test_an_ssr_owes_nothing_once_it_is_off(monkeypatch):
    relay = MainsRelay(monkeypatch)
    assert [relay.tick(duty) for duty in (0.004, 0, 0, 0.004)][1:3] == [0, 0]
    assert relay.pulses_ms == []


def test_a_monitor_whose_clock_is_10_percent_off_misreads_a_pwm_that_is_not_matched_to_it():
    board, _ = running("ina226")
    board.chip.clock_error, result_s = 0.1, 256 * 1.21e-3

    def worst(period_us):
        starts_s = [shift * 1e-5 for shift in range(120)]
        return max(
            abs(board.chip.pwm_gains(s, s + result_s, 0.125, 1e6 / period_us)[0] - 1) for s in starts_s
        )

    assert worst(1100) > 0.04
    assert max(worst(period_us) for period_us in range(1198, 1223, 3)) < 0.005
