"""The page in Chromium, driving the real firmware on the emulated rig."""

import csv
import re

from playwright.sync_api import expect

from benchmarks.synthetic_board import wait_until
from tests.host.cli.reducing import run
from tests.rigs import small_rig
from wickwatch.hil.bench import Bench


def press(page, button, label):
    page.click(button)
    expect(page.locator("#reply")).to_contain_text(f"{label} on small: confirmed by the board.")


def test_a_run_is_started_watched_through_a_dryout_and_stopped(tmp_path, page):
    with Bench(small_rig(plan={"repeats": 100}), tmp_path, speed=300) as bench:
        with bench.running():
            page.goto(f"{bench.url}/#token={bench.token}")
            expect(page.locator("#emulated")).to_be_visible()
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
            page.fill("#hold input", "7,5")
            press(page, "#hold button.primary", "Hold 7.5 W")
            wait_until(lambda: abs(bench.heater_w - 7.5) < 0.1)


def test_only_a_heater_that_stays_on_is_said_to_be_on_and_a_wrong_tilt_is_questioned(tmp_path, page):
    with Bench(small_rig(tilt={"drive": "manual"}), tmp_path) as bench:
        bench.command("start")
        bench.emulator.world.angle_deg = 3
        bench.emulator.pace.speed = 20
        with bench.running():
            page.goto(f"{bench.url}/#token={bench.token}")
            expect(page.locator(".banner.operator")).to_contain_text("The inclinometer reads")
            page.click("#do-confirm")
            expect(page.locator("#tilt")).to_contain_text(re.compile(r"reads \+[23]\.\d°, which is 1[67]"))
            assert bench.live()["status"]["needs_operator"]
            press(page, "#tilt-anyway", "Confirm tilt")
            expect(page.locator("#tile-state")).to_contain_text("SettlingHeater on")

        bench.inject("coolant-stops")
        bench.run_until(lambda: bench.live()["status"]["trip"])
        assert bench.live()["power_w"] > 9
        expect(page.locator("#urgent")).to_contain_text("coolant. The heater is being switched off.")
        expect(page.locator(".banner.trip")).to_contain_text("below the rig's least flow")
        expect(page.locator(".banner.trip")).to_contain_text("clear the trip. The heater is being")
        expect(page.locator("body")).not_to_contain_text(re.compile("cut its supply|min_flow"))

        bench.mend()
        bench.advance(5)
        bench.command("clear")
        bench.command("start")
        bench.run_until(lambda: bench.live()["status"]["needs_operator"])
        with bench.running():
            assert "The inclinometer reads" in run(f"confirm --data {tmp_path}").stderr
            run(f"stop --data {tmp_path}")
            assert "confirmed hold at 12.5 W" in run(f"hold 12,5 --data {tmp_path}").stdout
        bench.advance(15)
        bench.inject("mosfet-stuck")
        bench.inject("relay-welded")
        with bench.running():
            for part in ("#urgent", ".banner.trip"):
                expect(page.locator(part)).to_contain_text(
                    re.compile(r"still on, at 5\d\.\d W: cut its supply")
                )
            expect(page.locator(".banner.trip")).to_contain_text("clear the trip. The heater is still on")
            expect(page.locator("#events")).to_contain_text(
                re.compile(r"Power checked.*5\d\.\d W still flows")
            )
