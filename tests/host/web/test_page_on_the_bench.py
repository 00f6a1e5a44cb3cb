"""The page in Chromium, driving the real firmware on the emulated rig."""

import csv
import re

from playwright.sync_api import expect

from benchmarks.synthetic_board import wait_until
from tests.rigs import small_rig
from wickwatch.hil.bench import Bench


def press(page, button, label):
    page.click(button)
    expect(page.locator("#reply")).to_contain_text(f"{label} on small: confirmed by the board.")


def test_a_run_is_started_watched_through_a_dryout_and_stopped(tmp_path, page):
    with Bench(small_rig(plan={"repeats": 100}), tmp_path, speed=300) as bench:
        with bench.running():
            page.goto(f"{bench.url}/#token={bench.token}")
            page.click("#do-start")
            page.fill("#start [name=powers_w]", "10, 99")
            expect(page.locator("#preview")).to_contain_text("Powers asks for 99 W, above Highest power")
            expect(page.locator("#start-run")).to_be_disabled()
            page.fill("#start [name=powers_w]", "12, 25")
            expect(page.locator("#preview")).to_contain_text("heats with 12, 25 W")
            press(page, "#start-run", "Start")

            expect(page.locator("#tile-angle b")).to_contain_text(re.compile(r"\+(19|20)\.\d°"))
            expect(page.locator("#tilted")).to_have_attribute("transform", re.compile(r"rotate\(-(19|20)"))
            hottest = page.locator("#tile-hottest b")
            expect(hottest).not_to_have_text(hottest.inner_text())
            expect(page.locator("#tile-time b")).to_contain_text("≈")
            expect(page.locator(".banner.dryout")).to_contain_text("Dry-out on small at +20° and 25.0 W")
            expect(page.locator("#limits")).to_contain_text("12.0")
            expect(page.locator("#resistance canvas")).to_be_visible()

        # Slowed down, so that nothing but Stop can be what cuts the heater.
        bench.run_until(lambda: bench.heater_w == 0)
        bench.run_until(lambda: 11 < bench.heater_w < 13)
        bench.emulator.pace.speed = 3
        with bench.running():
            expect(page.locator("#tile-state")).to_contain_text("Heater on")
            assert bench.heater_w > 0
            press(page, "#stop", "Stop")
            assert bench.heater_w == 0
            expect(page.locator("#tile-state")).to_contain_text("IdleHeater off")
            with page.expect_download() as download:
                page.locator("#files a").first.click()
    with open(download.value.path(), encoding="utf-8-sig") as file:
        assert {round(float(row["power_w"])) for row in csv.DictReader(file)} == {12}


def test_a_hand_tilt_is_confirmed_a_trip_cleared_a_run_resumed_and_a_power_held(tmp_path, page):
    by_hand = {"drive": "manual", "inclinometer": None}
    rig = small_rig(tilt=by_hand, plan={"powers_w": [10], "record_s": 80_000, "step_timeout_s": 100_000})
    with Bench(rig, tmp_path, speed=50) as bench:
        bench.command("start")
        with bench.running():
            page.goto(f"{bench.url}/#token={bench.token}")
            expect(page.locator(".banner.operator")).to_contain_text("Tilt small to +20°")
            press(page, "#do-confirm", "Confirm tilt")
            wait_until(lambda: bench.heater_w > 9)

            bench.inject("coolant-stops")
            expect(page.locator(".banner.trip")).to_contain_text("Reason: coolant")
            bench.mend()
            expect(page.locator("#standing")).to_contain_text("Aborted by a trip")
            page.click("#stop")
            page.click("#keep-run")
            press(page, "#do-clear", "Clear trip")
            press(page, "#do-resume", "Resume")
            expect(page.locator("#tile-progress")).to_contain_text("Angle 1 of 1")
            press(page, "#stop", "Stop")

            page.click("#do-hold")
            page.fill("#hold input", "7.5")
            press(page, "#hold button.primary", "Hold")
            wait_until(lambda: abs(bench.heater_w - 7.5) < 0.1)
