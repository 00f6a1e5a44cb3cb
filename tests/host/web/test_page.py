"""The page in Chromium, with a board that says what each test needs."""

from playwright.sync_api import expect

from benchmarks.synthetic_board import synthetic_rig
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.rig import parse_rig
from wickwatch.host.service import commands, messages
from wickwatch.host.web import guard

MARKUP = "<img src=x onerror=alert(1)><b id=x>&amp;"


def test_markup_in_names_notes_and_events_stays_text(start_host, page):
    table = synthetic_rig(MARKUP).model_dump(mode="json") | {"description": MARKUP}
    for number, sensor in enumerate(table["sensors"]):
        sensor["name"] = f"{MARKUP}{number}"
    host = start_host(parse_rig(table))
    host.command("start", note=MARKUP)
    host.board.event("dryout", sensor=0, measured_c=80, expected_c=70)

    def expect_text(*selectors):
        for selector in selectors:
            expect(page.locator(selector)).to_contain_text(MARKUP)
        expect(page.locator("#x, img[src=x]")).to_have_count(0)

    with host.ticking():
        page.goto(f"{host.url}/#token={host.token}")
        expect(page.locator("#note textarea")).to_have_value(MARKUP)
        expect_text("#name", "#subtitle", "#tile-hottest", ".banner.dryout", "#alerts")
        page.fill("#note textarea", f"=1+1 {MARKUP}")
        page.click("#note button")
        expect(page.locator("#reply")).to_have_text("The note is saved.")
        page.click("#to-list")
        expect(page.locator("#runs")).to_contain_text(f"=1+1 {MARKUP}")
        expect_text("#rigs")
    assert host.token not in page.url


def test_a_silent_board_and_a_lost_host_look_stale_and_the_page_recovers(host, page, monkeypatch):
    monkeypatch.setattr(messages, "ONLINE_S", 1)
    monkeypatch.setattr(commands, "ANSWER_WITHIN_S", 0.1)
    body, state = page.locator("body"), page.locator("#tile-state")
    with host.ticking():
        page.goto(f"{host.url}/#token={host.token}")
        expect(state).to_contain_text("Heater off")
    expect(page.locator(".banner.silent")).to_be_visible()
    expect(body).to_have_class("stale")
    expect(state).to_contain_text("not known to be off")
    page.click("#stop")
    expect(page.locator("#reply.critical")).to_contain_text("The heater is not known to be off.")
    with host.ticking():
        expect(body).not_to_have_class("stale")
        host.stop_http()
        expect(page.locator(".banner.lost")).to_be_visible()
        expect(body).to_have_class("stale")
        host.start_http()
        expect(page.locator("#link")).to_have_text("Live")
        expect(page.locator(".banner")).to_have_count(0)


def test_on_a_network_a_phone_is_unlocked_by_the_token_and_always_shows_stop(start_host, page, monkeypatch):
    monkeypatch.setattr(guard, "is_loopback", lambda name: False)
    host = start_host()
    host.command("hold", power_w=10)
    page.set_viewport_size({"width": 340, "height": 640})
    with host.ticking():
        page.goto(host.url)
        for token, outcome in [("wrong", "#unlock-error"), (f" {host.token}", "#tile-state")]:
            page.fill("#unlock input", token)
            page.click("#unlock button")
            expect(page.locator(outcome)).to_be_visible()
        link = page.locator("#files a").last
        link.scroll_into_view_if_needed()
        expect(page.locator("#stop")).to_be_in_viewport(ratio=1)
        assert page.evaluate("document.documentElement.scrollWidth") == 340
    assert page.evaluate("fetch('api/v1/runs').then(answer => answer.status)") == 200


def test_stop_on_the_list_stops_the_rig_that_is_running(host, page):
    enrol(host.data, synthetic_rig("spare"))
    host.command("hold", power_w=10)
    with host.ticking():
        page.goto(f"{host.url}/#token={host.token}")
        expect(page.locator("#rigs .pill")).to_have_text(["Holding", "Not heard yet"])
        page.click("#stop")
        expect(page.locator("#reply")).to_contain_text("Stop on bench: confirmed by the board.")
    assert host.board.set_w == 0


def test_the_history_fills_in_a_backlog_and_zooms(host, page):
    board = host.board
    host.command("hold", power_w=10)
    page.goto(f"{host.url}/#/rigs/bench")
    expect(page.locator("#temperatures canvas")).to_be_visible()
    transmit, board.transmit = board.transmit, None
    for _ in range(300):
        board.sample(power_w=77.0)
    board.transmit = transmit
    with page.expect_response("**/history?*"):
        board.sample()
    with page.expect_response("**/history?*after_s=-1") as reloaded:
        board.resend()
    reloaded.value.finished()

    box = page.locator("#temperatures .u-over").bounding_box()
    left, middle = box["x"] + box["width"] / 3, box["y"] + box["height"] / 2
    with page.expect_response("**/history?*until_s*"):
        page.mouse.move(left, middle)
        page.mouse.down()
        page.mouse.move(left + 100, middle, steps=3)
        page.mouse.up()
    page.mouse.move(left, middle)
    expect(page.locator("#reading")).to_contain_text("77.0 W")
    expect(page.locator("#pipe-when")).to_contain_text("into the run")


def test_the_page_says_why_a_step_was_cut_and_draws_the_heat_carried_once_the_block_is_known(host, page):
    host.command("start")
    for _ in range(30):
        host.board.sample()
    with host.ticking():
        page.goto(f"{host.url}/#token={host.token}")
        expect(page.locator("#history-key")).to_contain_text("Steady window")
        expect(page.locator("#history-key")).not_to_contain_text("Heat carried")
    host.board.event("steady", test="stored_heat", remaining_k=0.3, doubt_k=0.1, capacity_j_k=50, lag_s=0)
    host.board.event("dryout", test="shortfall", sensor=0, power_w=80, carried_w=61, rise_k=6)
    with host.ticking():
        expect(page.locator("#history-key")).to_contain_text("Heat carried")
        for place in ("#events", ".banner.dryout"):
            expect(page.locator(place)).to_contain_text(
                "The pipe carried 61 W of 80 W while ΔT rose by 6.0 K."
            )
        expect(page.locator("#steady-steps")).to_contain_text("0.30 K still to rise")
