"""The page in Chromium, with a rig that has no cut-off of its own."""

from playwright.sync_api import expect

from benchmarks.synthetic_board import wait_until
from tests.benches import PROTECTED, small_bench
from wickwatch.hil.bench import Bench


def test_a_rig_with_no_cut_off_heats_only_once_the_box_is_ticked(tmp_path, page):
    with Bench(small_bench(**PROTECTED["none"]), tmp_path, speed=10) as bench, bench.running():
        page.goto(f"{bench.url}/#token={bench.token}")
        page.click("#do-hold")
        page.fill("#hold [name=power_w]", "10")
        page.click("#hold .primary")
        expect(page.locator("#reply")).to_contain_text("tick the box")
        page.check("#attended")
        page.click("#hold .primary")
        expect(page.locator("#reply")).to_contain_text("confirmed by the runner")
        wait_until(lambda: bench.heater_w > 9, 120)
