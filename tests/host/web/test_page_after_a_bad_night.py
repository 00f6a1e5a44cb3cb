"""How the page shows runs with trips, silences and many incidents, and how one finds the way among them."""

import re
from datetime import datetime
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from benchmarks.synthetic_board import synthetic_rig
from tests.host.report.stored_runs import Recorder
from wickwatch.host.store import open_store
from wickwatch.host.store.runs import DEMO_NOTE
from wickwatch.shared.protocol import SAMPLE

PAUSE_S = 400
KEEP_EVERY = 32
HAS_A_LINE = """([selector, share]) => {
    const canvas = document.querySelector(`${selector} canvas`);
    const over = document.querySelector(`${selector} .u-over`);
    const [x, y] = [over.offsetLeft + share * over.clientWidth, over.offsetTop];
    const { data } = canvas.getContext("2d").getImageData(x, y, 3, over.clientHeight);
    return data.some((red, at) => at % 4 == 0 && data[at + 3] > 100 && Math.abs(red - data[at + 2]) > 50);
}"""


def skip(recorder, seconds):
    recorder.ms += 1000 * seconds
    recorder.seq[SAMPLE] += seconds


@pytest.fixture(scope="module")
def runs(shared_host):
    """The night's run has samples until 20 s, none until 420 s, and thinned ones from 440 s to 760 s."""
    night = Recorder(shared_host.data, synthetic_rig("shelf"))
    night.point(10.0)
    night.event("trip", reason="over_temperature", sensor=0, detail="151 C is above limits.max_temp_c, 150 C")
    skip(night, PAUSE_S)
    night.event("resumed")
    night.point(20.0, flags=["power_suspect", "oscillating", "extrapolated"])
    first = night.seq[SAMPLE]
    for _ in range(10):
        skip(night, KEEP_EVERY - 1)
        night.sample([30, 30, 20, 20])
    span = {"from_boot": night.boot, "from_seq": first, "to_boot": night.boot, "to_seq": night.seq[SAMPLE]}
    night.event("thinned", keep_every=KEEP_EVERY, **span)
    night.event("dryout", set_w=30.0, sensor=0)
    limit = {"q_max_w": 20.0, "q_dryout_w": 30.0, "q_hysteresis_w": 12.0, "criterion": "resistance"}
    night.event("limit", set_w=12.0, reason="dryout", flags=["hysteresis", "unrepeatable"], **limit)
    night.event("finished")
    demo = Recorder(shared_host.data, synthetic_rig("shelf"), DEMO_NOTE)
    demo.point(10.0)
    demo.event("finished")
    return SimpleNamespace(night=night.commit(), demo=demo.commit())


@pytest.fixture
def host(shared_host, runs):
    yield shared_host
    shared_host.command("stop")
    shared_host.board.state = "idle"


def test_no_line_crosses_a_silence_but_one_joins_thinned_samples(host, runs, page):
    page.goto(f"{host.url}/#/runs/{runs.night}")
    expect(page.locator("#reading")).to_contain_text("At 0:12:40")
    for chart in ("#temperatures", "#power"):
        drawn = [page.evaluate(HAS_A_LINE, [chart, time_s / 760]) for time_s in (10, 120, 320, 550, 680)]
        assert drawn == [True, False, False, True, True]


@pytest.mark.parametrize(
    ("query", "silences_s"),
    [("buckets=5", [[20, 421]]), ("after_s=20&buckets=50", [[20, 421]]), ("after_s=480", [])],
)
def test_a_silence_is_found_however_the_history_is_fetched(host, runs, query, silences_s):
    assert host.owner.get(f"/runs/{runs.night}/history?{query}").json()["silences_s"] == silences_s


def test_the_cooling_after_a_last_trip_can_be_zoomed_into(host, page):
    cooling = Recorder(host.data, synthetic_rig("oven"))
    cooling.point(10.0)
    cooling.event("trip", reason="coolant")
    for _ in range(180):
        cooling.sample([22, 22, 20, 20], "tripped", power_w=0)
    page.goto(f"{host.url}/#/runs/{cooling.commit()}")
    expect(page.locator("#reading")).to_contain_text("At 0:03:20")
    page.click("[aria-label='Zoom in']")
    expect(page.locator("#reading")).to_contain_text("At 0:02:30")


def test_a_limit_gives_its_bracket_no_key_shows_and_every_column_fits(host, runs, screen):
    if screen.touch:
        screen.page.set_viewport_size({"width": 320, "height": 640})
    screen.page.goto(f"{host.url}/#/runs/{runs.night}")
    expect(screen("#events li:has-text('Limit +')")).to_contain_text("+90°, held 20.0 W, dried out at 30.0 W")
    expect(screen("#standing")).to_contain_text("151 C is above the rig's temperature limit")
    expect(screen("#limits table")).to_be_visible()
    for box in ("#points", "#limits", "#files"):
        assert screen(box).evaluate("box => box.scrollWidth - box.clientWidth") == 0, box
    screen.page.goto(f"{host.url}/api/v1/runs/gone/report")
    expect(screen("body")).to_have_text(re.compile("^Wickwatch cannot show this: there is no run 'gone'"))


def test_runs_are_found_by_a_trip_a_date_or_being_emulated(host, runs, page):
    with open_store(host.data) as store:
        day = datetime.fromtimestamp(store.run(runs.night).started_unix)
    both = [runs.demo, runs.night]
    page.goto(f"{host.url}/#/runs")
    for search, found in [
        ("tripped", [runs.night]),
        (f"{day:%Y-%m-%d}", both),
        (f"{day.day % 28 + 1} {day:%b}", []),
        (f"{day.day} {day:%B}", both),
        (f"{day:%b} 20" if day.day != 20 else "Jan 0", []),
        (f"{day:%A %d.%m.%Y}", both),
        ("emulated", [runs.demo]),
    ]:
        page.fill("#search", f"shelf {search}")
        expect(page.locator(".run b")).to_have_text(found)
    expect(page.locator(".run .pill").first).to_have_text("Emulated")
    page.click(".run b")
    expect(page.locator("#emulated")).to_be_visible()
    page.goto(f"{host.url}/#/runs/{runs.night}")
    expect(page.locator("#name")).to_have_text(runs.night)
    expect(page.locator("#emulated")).to_be_hidden()


def test_the_scroll_position_outlasts_a_touch_on_the_chart_back_and_reload(host, screen):
    def expect_scrolled():
        page.wait_for_function("y => Math.abs(scrollY - y) < 2", arg=scrolled)

    page = screen.page
    host.command("hold", power_w=10)
    with host.ticking():
        page.goto(f"{host.url}/#token={host.token}")
        expect(screen("#temperatures canvas")).to_be_visible()
        scrolled = screen("#temperatures").evaluate(
            "box => (scrollBy(0, box.getBoundingClientRect().y - 150), scrollY)"
        )
        assert scrolled > 50
        screen.press("#temperatures .u-over")
        expect(screen("#unmark")).to_be_visible()
        assert page.evaluate("scrollY") == scrolled
        screen("#to-list").dispatch_event("click")  # To press it, Playwright would first scroll the page.
        expect(screen("#runs")).to_be_visible()
        assert page.evaluate("scrollY") == 0
        page.go_back()
        expect_scrolled()
        page.reload()
        expect_scrolled()


def test_after_trips_the_tiles_are_on_the_first_screen_and_the_sensors_go_on(host, screen, monkeypatch):
    board, usual = host.board, host.board._status
    host.command("hold", power_w=10)
    for _ in range(4):
        board.event("sensor_failed", sensor=3, detail="open circuit")
        board.event("trip", reason="sensor", sensor=0, detail="open circuit", heater_on=False)
    board.run, board.state, board.set_w = None, "tripped", 0
    monkeypatch.setattr(board, "_status", lambda: usual() | {"trip": "sensor"})
    with host.ticking():
        screen.page.goto(f"{host.url}/#token={host.token}")
        expect(screen("#standing")).to_contain_text("Sensor failed")
        expect(screen("#tile-hottest")).to_be_in_viewport(ratio=1)
        sample = board.sample
        monkeypatch.setattr(board, "sample", lambda: sample(temps_c=[22.5, 22, 21, 20]))
    with host.ticking():
        expect(screen("#sensors output").first).to_have_text("22.50")
        expect(screen("#reading")).to_contain_text("Now · 0.0 W")


def test_a_stop_raises_no_alarm_over_its_last_second_of_power(host, page, monkeypatch):
    board, usual = host.board, host.board._status
    host.command("hold", power_w=30)
    with host.ticking():
        page.goto(f"{host.url}/#/rigs/bench")
        expect(page.locator("#tile-state")).to_contain_text("Heater on")
    # A board that is stopped within a second reports that second's power, and takes it for a stray one.
    board.run, board.state, board.set_w = None, "idle", 0
    monkeypatch.setattr(board, "_status", lambda: usual() | {"heater_on": True})
    board.sample(power_w=18.0)
    expect(page.locator("#tile-state")).to_contain_text("Heater switching off")
    assert page.inner_text("#urgent") == ""
    sample = board.sample
    monkeypatch.setattr(board, "sample", lambda: sample(power_w=52.0))
    with host.ticking():
        expect(page.locator("#urgent .critical")).to_contain_text("still on, at 52.0 W: cut its supply")
    monkeypatch.undo()
