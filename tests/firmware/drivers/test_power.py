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
    driver = DRIVERS[name](board, 0x40, 0.01)
    with pytest.raises(ChipError, match="reset"):
        driver.read()
    board.wait(1)
    return board, driver


@pytest.mark.parametrize(("shunt", "amps"), [("1F40", 10), ("8300", -40)])
def test_ina226_decodes_the_examples_of_its_datasheet(shunt, amps):
    driver = DRIVERS["ina226"](Recital({0: "4927", 1: shunt, 2: "2570", 6: "0008"}), 0x40, 0.002)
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
    """An SSR's driver, with the milliseconds of each pulse that it gives."""

    def __init__(self, monkeypatch, mains_hz=50):
        self.ms, self.pulses_ms, self._on_since_ms = 0, [], None
        pin = type(
            "Pin", (), {"OUT": 1, "__init__": lambda *_, **__: None, "value": lambda _, on: self._set(on)}
        )
        monkeypatch.setattr(drivers.ssr, "Pin", pin)
        self.ssr = drivers.ssr.Ssr(0, mains_hz, SimpleNamespace(now_ms=lambda: self.ms))

    def _set(self, on):
        if self._on_since_ms is not None:
            self.pulses_ms.append(self.ms - self._on_since_ms)
        self._on_since_ms = self.ms if on else None

    def tick(self, duty, at_each_poll=lambda: None):
        self.ssr.drive(duty)
        until_ms = self.ms + 1000
        while self.ms < until_ms:
            at_each_poll()
            self.ms = min(until_ms, self.ms + self.ssr.service(100))
            self.ssr.service(0)
        return self.ssr.delivered()


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("duty", [0.004, 0.031, 0.5, 0.993, 1])
def test_an_ssr_gives_whole_mains_cycles_that_add_up_to_the_duty(duty, mains_hz, monkeypatch):
    relay = MainsRelay(monkeypatch, mains_hz)
    reported = sum(relay.tick(duty) for _ in range(100))
    relay.ssr.drive(0)
    assert sum(relay.pulses_ms) == pytest.approx(1000 * reported)
    assert reported == pytest.approx(100 * duty, abs=0.02)
    cycle_ms = 1000 / mains_hz
    assert all(abs(ms - round(ms / cycle_ms) * cycle_ms) < 1 for ms in relay.pulses_ms)


def test_pausing_an_ssr_within_a_tick_does_not_add_power(monkeypatch):
    relay = MainsRelay(monkeypatch)

    def pause():
        relay.ssr.drive(0)
        relay.ssr.drive(0.3)

    assert [relay.tick(0.3, pause) for _ in range(5)] == pytest.approx([0.3] * 5)


def test_an_ssr_owes_nothing_once_it_is_off(monkeypatch):
    relay = MainsRelay(monkeypatch)
    assert [relay.tick(duty) for duty in (0.009, 0, 0, 0.009)] == [0, 0, 0, 0]
