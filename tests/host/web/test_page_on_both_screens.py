"""The page on a desktop, and on a phone by touch. The tests share one host, its board and some past runs."""

import re
from types import SimpleNamespace
from urllib.parse import parse_qs

import pytest
from playwright.sync_api import expect

from benchmarks.synthetic_board import synthetic_rig, wait_until
from tests.host.report.stored_runs import Recorder
from wickwatch.host.rig import parse_rig
from wickwatch.host.service import messages

ANGLES_DEG = [90, 75, 60, 45, 30, 15, 0, -15, -30]


def specimen(serial, lot):
    wanted = {"max_r_k_per_w": 50, "power_w": 20, "angle_deg": 90}
    table = synthetic_rig("shelf").model_dump(mode="json")
    return parse_rig(table | {"labels": {"serial": serial, "lot": lot}, "specification": wanted})


@pytest.fixture(scope="module")
def runs(shared_host):
    nine = Recorder(shared_host.data, specimen("HP-1", "A"))
    for angle_deg in ANGLES_DEG:
        nine.angle(angle_deg, [10.0, 20.0], dryout_w=30.0)
    nine.event("sensor_failed", sensor=3, detail="open circuit")
    nine.event("finished")
    tripped = Recorder(shared_host.data, specimen("HP-2", "A"))
    tripped.point(10.0)
    tripped.event("trip", reason="over_temperature", sensor=0)
    silent = Recorder(shared_host.data, specimen("HP-3", "B"))
    silent.point(10.0)
    return SimpleNamespace(nine=nine.commit(), tripped=tripped.commit(), silent=silent.commit())


@pytest.fixture
def host(shared_host, runs, monkeypatch):
    """Its board is idle, and reports whatever a test puts in `host.says` as well."""
    board, usual = shared_host.board, shared_host.board._status
    shared_host.says = {}
    monkeypatch.setattr(board, "_status", lambda: usual() | shared_host.says)
    yield shared_host
    shared_host.says.clear()
    shared_host.command("stop")
    board.state = "idle"
    board.obeyed.clear()


def show(screen, host, view):
    screen.page.goto(f"{host.url}/#token={host.token}")
    expect(screen("body")).to_have_attribute("data-control", "true")
    screen.page.goto(f"{host.url}/#/{view}")


def obeyed(host):
    return [command["do"] for command in host.board.obeyed]


def settings(screen):
    return parse_qs(screen.page.url.partition("?")[2])


def test_whatever_needs_the_operator_stays_in_the_pinned_bar(screen, host, monkeypatch):
    def expect_pinned(text):
        expect(screen("#urgent")).to_contain_text(text)
        screen("#files").scroll_into_view_if_needed()
        expect(screen("#urgent")).to_be_in_viewport(ratio=1)
        expect(screen("#link")).not_to_have_class(re.compile("good"))

    host.command("hold", power_w=0)
    with host.ticking():
        show(screen, host, "rigs/bench")
        host.says |= {"needs_operator": True}
        expect_pinned("Tilt bench to +90°")
        host.board.state, host.says["set_vapour_c"] = "coolant", 60
        expect_pinned("Set the bath of bench to hold the vapour at 60 °C")
        expect(screen("#tile-vapour")).to_contain_text("set to 60.0 °C")
        host.board.state, host.says["trip"] = "tripped", "over_temperature"
        expect_pinned("Trip on bench: over temperature. The heater is off.")
        host.says["heater_on"] = True
        expect_pinned("The heater is still on")
    monkeypatch.setattr(messages, "ONLINE_S", 0.5)
    expect_pinned("Its heater is not known to be off")
    screen.page.evaluate(
        "for (const part of document.querySelectorAll('header *')) part.style.fontSize = '30px'"
    )
    expect(screen("#stop")).to_be_in_viewport(ratio=1)
    assert screen.fits()


def test_runs_show_how_they_ended_and_every_angle(screen, host, runs):
    show(screen, host, "runs")
    for run, words in [
        (runs.nine, "Completed, with 1 incident.*Sensor failed: T4"),
        (runs.tripped, r"Aborted by a trip.*over temperature \(T1\)"),
        (runs.silent, "Board silent.*not known to be off"),
    ]:
        expect(screen(f".run:has([value='{run}'])")).to_contain_text(re.compile(words))
    assert screen.fits()
    screen.press(f"#runs b:text-is('{runs.tripped}')")
    expect(screen("#standing.critical")).to_contain_text("the last for over temperature (T1)")

    screen.page.goto(f"{host.url}/#/runs/{runs.nine}")
    expect(screen("#limits tr")).to_have_count(1 + len(ANGLES_DEG))
    assert screen("#limits").evaluate("box => box.scrollHeight <= box.clientHeight")
    colours = screen("#resistance-key i").evaluate_all("all => all.map(each => each.style.background)")
    assert len(set(colours) - {"none"}) == len(ANGLES_DEG)
    expect(screen("#pipe-when")).to_contain_text("hottest steady point")
    assert screen.fits()


def test_the_start_form_speaks_its_own_words_and_keeps_what_was_typed(screen, host):
    page, angles = screen.page, screen("#start [name=angles_deg]")
    with host.ticking():
        show(screen, host, "rigs/bench")
        screen.press("#do-start")
        for typed, complaint in [
            ("90, abc", "Angles: “abc” is not a number"),
            ("0, 120", "Angles: “120” is out of range. It must be less than or equal to 90."),
        ]:
            angles.fill(typed)
            expect(screen("#preview")).to_contain_text(complaint)
            expect(screen("#start [aria-invalid=true]")).to_have_attribute("name", "angles_deg")
        page.fill("#start [name=label-serial]", "007")
        page.fill("#start [name=label-fill_pct]", "50 %")
        screen.press("#start .add")
        page.fill("#start .new-label input >> nth=0", "wick type")
        page.fill("#start .new-label input >> nth=1", "mesh")

        page.context.set_offline(True)
        angles.fill("45 deg, –45")
        expect(screen("#start .caution")).to_contain_text("cannot be sent")
        expect(screen("#start-run")).to_be_disabled()
        page.context.set_offline(False)
        host.board.run = "unheard-of"
        screen.press("#start-run")
        expect(screen("#reply.critical")).to_contain_text("refused")
        host.board.run = None
        screen.press("#start-run")
        expect(screen("#start")).to_be_hidden()
        expect(screen("#reply.critical")).to_have_count(0)
        expect(screen("#subtitle")).to_contain_text("serial 007 · fill 50 % · wick_type mesh")
    assert host.board.obeyed[0]["plan"]["angles_deg"] == [45, -45]


def test_a_resumable_run_is_not_ended_unawares_and_a_double_tap_is_one_command(screen, host):
    host.command("hold", power_w=0)
    host.board.state, host.says["resumable"] = "interrupted", True
    with host.ticking():
        show(screen, host, "rigs/bench")
        for form in ("start", "hold"):
            screen.press(f"#do-{form}")
            expect(screen(f"#{form} .caution")).to_contain_text("for good")
        screen.press("#stop")
        screen.press("#keep-run")
        for _ in range(2):
            screen.press("#do-resume", force=True)
        expect(screen("#reply.good")).to_contain_text("Resume on bench: confirmed")
        screen.press("#do-resume", force=True)
        expect(screen("#do-resume")).to_be_enabled()

        screen.press("#stop")
        expect(screen("#question")).to_be_in_viewport()
        assert obeyed(host) == ["hold", "resume"]
        host.says["heater_on"] = True
        wait_until(lambda: obeyed(host) == ["hold", "resume", "stop"])
        expect(screen("#question")).to_be_hidden()


def test_a_wrong_token_leaves_the_good_one_and_its_red_line_clears(screen, host):
    page = screen.page
    page.clock.install()
    with host.ticking():
        page.goto(f"{host.url}/#/rigs/bench")
        screen.press("#open-unlock")
        page.fill("#unlock input", f" {host.url}/#token={host.token} ")
        screen.press("#unlock button")
        expect(screen("#do-start")).to_be_visible()
        page.goto(f"{host.url}/#token=stale")
        expect(screen("#reply.critical")).to_contain_text("did not accept")
        page.clock.fast_forward(30_000)
        expect(screen("#reply")).to_be_hidden()
        page.reload()
        expect(screen("#do-start")).to_be_visible()


def test_a_note_survives_leaving_is_never_cut_and_overwrites_nobody_unseen(screen, host, runs):
    page, path, mine = screen.page, f"/runs/{runs.tripped}", f"{screen.touch} " + "long " * 600
    show(screen, host, path[1:])
    page.fill("#note textarea", mine)
    screen.press("#to-list")
    host.owner.put(f"{path}/note", json={"note": "theirs"})
    page.go_back()
    expect(screen("#note-theirs")).to_have_text("theirs")
    expect(screen("#note textarea")).to_have_value(mine)
    screen.press("#note button")
    expect(screen("#reply.critical")).to_contain_text("someone else has changed it")
    assert host.owner.get(path).json()["note"] == "theirs"
    screen.press("#note-replace")
    expect(screen("#reply")).to_have_text("The note is saved.")
    assert host.owner.get(path).json()["note"] == mine
    page.fill("#note textarea", "x" * 10_001)
    screen.press("#note button")
    expect(screen("#reply.critical")).to_contain_text("over 10,000 characters")


def drag(screen, *fingers):
    """Each finger goes from one share of the history's width to another."""
    screen("#temperatures").scroll_into_view_if_needed()
    box = screen("#temperatures .u-over").bounding_box()
    y = box["y"] + box["height"] / 2

    def places(progress):
        return [box["x"] + box["width"] * (start + progress * (end - start)) for start, end in fingers]

    if not screen.touch:
        screen.page.mouse.move(*places(0), y)
        screen.page.mouse.down()
        screen.page.mouse.move(*places(1), y, steps=3)
        screen.page.mouse.up()
        return
    session = screen.page.context.new_cdp_session(screen.page)
    for kind, progress in [("Start", 0), ("Move", 0.3), ("Move", 0.6), ("Move", 1), ("End", None)]:
        points = (
            [] if progress is None else [{"x": x, "y": y, "id": n} for n, x in enumerate(places(progress))]
        )
        session.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})


def test_the_history_zooms_pans_and_hides_sensors_and_the_address_keeps_it(screen, host, runs):
    def expect_stretch(from_s, to_s):
        def near():
            screen.page.wait_for_timeout(50)
            found = [float(settings(screen).get(end, ["nan"])[0]) for end in ("from", "to")]
            return found == pytest.approx([from_s, to_s], abs=4)

        wait_until(near, 10)

    page = screen.page
    show(screen, host, f"runs/{runs.nine}")
    expect(screen("#limits table")).to_be_visible()
    drag(screen, *([(0.3, 0.1), (0.7, 0.9)] if screen.touch else [(0.25, 0.75)]))
    expect_stretch(90, 270)
    if screen.touch:
        drag(screen, (0.8, 0.3))
    else:
        screen.press("[aria-label=Later]")
    expect_stretch(180, 360)
    page.go_back()
    expect_stretch(90, 270)

    def key_places():
        return screen("#history-key button").evaluate_all("all => all.map(b => [b.offsetLeft, b.offsetTop])")

    expect(screen("#reading")).to_contain_text("At 0:04:")
    before = key_places()

    def marks_the_middle():
        screen.press("#temperatures .u-over")  # Chromium drops a tap that comes while a swipe still coasts.
        page.wait_for_timeout(200)
        return re.match(r"At 0:0(2:5|3:0)\d · \d+\.0 W", screen("#reading").inner_text())

    wait_until(marks_the_middle, 10)
    assert key_places() == before
    if screen.touch:
        screen.press("#sensor-list summary")
    expect(screen("#sensors div").nth(1)).to_have_text(re.compile(r"T2\d\d\.\d\d"))
    screen.press("#sensors button:text-is('T2')")
    screen.press("#history-key button:text-is('Condenser')")
    with page.expect_request(re.compile(r"history.*until_s=2[67]\d")):
        page.reload()
    expect(screen("#sensors [aria-pressed=false]")).to_have_text(["T2", "T3", "T4"])

    screen.press("#events li:has-text('Dry-out +75°') button")
    expect(screen("#reading")).to_contain_text("At 0:01:20")
    expect(screen("#reading")).to_be_in_viewport()


def test_an_alert_leads_to_its_moment(screen, host):
    host.command("hold", power_w=10)
    host.board.event("dryout", sensor=0, measured_c=80, expected_c=70)
    with host.ticking():
        show(screen, host, "rigs/bench")
        moment = screen("#alerts li:has-text('Dry-out') button")
        time = moment.inner_text()
        screen.press("#alerts li:has-text('Dry-out') button")
        expect(screen("#reading")).to_contain_text(f"At {time}")


def test_runs_are_found_compared_relabelled_and_judged_without_a_point(screen, host, runs):
    page = screen.page
    show(screen, host, "runs")
    page.fill("#search", "SHELF trip")
    expect(screen(".run b")).to_have_text([runs.tripped])
    page.fill("#search", "")
    page.select_option("#filters [name=lot]", "A")
    page.reload()
    expect(screen(".run b")).to_have_text([runs.tripped, runs.nine])
    screen.press("#tick-all")
    page.select_option("#group-by", "serial")

    # An answer with no content leaves the waiting page up, as a slow report does.
    page.context.route("**/comparison?*", lambda route: route.fulfill(status=204))
    with page.context.expect_event("request", lambda request: "comparison" in request.url) as asked:
        screen.press("#compare")
    assert parse_qs(asked.value.url.partition("?")[2]) == {"run": [runs.nine, runs.tripped], "by": ["serial"]}
    waiting = page.context.pages[-1]
    assert waiting.evaluate("document.querySelector('h1:has(+ progress)').textContent").endswith("2 runs…")
    waiting.close()

    page.goto(f"{host.url}/#/runs/{runs.nine}")
    expect(screen("#verdict.good")).to_contain_text("Pass.")
    page.select_option("#exclude select", label="20.0 W, +90°, at 0:00:40")
    page.fill("#exclude input", "door opened")
    screen.press("#exclude button")
    expect(screen("#verdict.warning")).to_contain_text("Inconclusive.")
    expect(screen("#exclusions")).to_contain_text("door opened")
    screen.press("#exclusions button")
    expect(screen("#verdict.good")).to_be_visible()

    fill = "30" if screen.touch else "70"
    page.fill("#relabel [name=label-fill_pct]", fill)
    screen.press("#relabel button.edits")
    expect(screen("#subtitle")).to_contain_text(f"fill {fill} %")
    assert host.owner.get(f"/runs/{runs.nine}").json()["labels"]["serial"] == "HP-1"


def test_the_pipes_colour_scale_spans_its_readings_and_a_gauge_gives_its_unit_once(page, start_host):
    gauge = {"name": "pressure_pa", "unit": "Pa", "volts": [0.33, 3.0], "values": [0, 200_000]}
    table = synthetic_rig().model_dump(mode="json")
    table["coolant"]["temperature_c"] = 16
    host = start_host(parse_rig(table | {"gauges": [gauge]}))
    with host.ticking():
        page.goto(f"{host.url}/#/rigs/bench")
        expect(page.locator("#pipe svg > text").nth(1)).to_have_text("10 °C")
        expect(page.locator("#tile-gauge-pressure_pa")).to_contain_text(re.compile("Pressure(?! pa)"))
