"""What the page makes of typed numbers, of labels, and of a Stop that crosses another's Resume."""

import pytest
from playwright.sync_api import expect

from benchmarks.synthetic_board import wait_until
from wickwatch.host.service import messages


@pytest.fixture
def host(shared_host, page):
    """Its board is idle, and the page shows it."""
    with shared_host.ticking():
        page.goto(f"{shared_host.url}/#token={shared_host.token}")
        expect(page.locator("#do-start")).to_be_visible()
    yield shared_host
    shared_host.command("stop")
    shared_host.board.obeyed.clear()


@pytest.fixture
def paused(host, page, monkeypatch):
    """Its run waits to be resumed. The board takes a `resume`, but stays paused until the test goes on."""
    usual = host.board._status
    monkeypatch.setattr(
        host.board, "_status", lambda: usual() | {"resumable": host.board.state == "interrupted"}
    )
    host.command("hold", power_w=0)
    host.board.state = "interrupted"
    host.board.obeyed.clear()
    with host.ticking():
        expect(page.locator("#do-resume")).to_be_visible()
    return host


def obeyed(host):
    return [command["do"] for command in host.board.obeyed]


def test_a_held_power_is_read_as_meant_or_refused_and_the_reply_names_it(host, page):
    with host.ticking():
        page.click("#do-hold")
        for typed, complaint in [
            ("1,500", "could be 1.500 or 1500"),
            ("2 5", "is not a number"),
            ("2,5,1", "is not a number"),
            ("5²", "is not a number"),
            ("9999", "is out of range. Give 0 to"),
        ]:
            page.fill("#hold input", typed)
            page.press("#hold input", "Enter")
            expect(page.locator("#hold-error")).to_contain_text(complaint)
        page.fill("#hold input", "")
        page.locator("#hold input").press_sequentially("2,5")
        expect(page.locator("#hold .primary")).to_have_text("Hold 2.5 W")
        page.press("#hold input", "Enter")
        expect(page.locator("#reply")).to_have_text("Hold 2.5 W on bench: confirmed by the board.")
    assert [command["power_w"] for command in host.board.obeyed] == [2.5]


def test_a_comma_in_a_list_is_never_guessed_at(host, page):
    with host.ticking():
        page.click("#do-start")
        for typed, preview in [
            ("2,5, 7,5", "“2,5” has a comma that could be a decimal one"),
            ("2,5; 7,5", "Tilts to +2.5°, +7.5°."),
            ("2,5", "could be a decimal one"),
            ("2.5º, 7.5 -30", "Tilts to +2.5°, +7.5°, -30°."),
            ("10, ,5", "could be a decimal one"),
        ]:
            page.fill("#start [name=angles_deg]", typed)
            expect(page.locator("#preview")).to_contain_text(preview)
        expect(page.locator("#start-run")).to_be_disabled()


def test_a_fill_must_be_a_share_and_an_unsaved_label_says_so(host, page):
    path = f"/runs/{host.command('hold', power_w=0)['run']}"
    field, unsaved = page.locator("#relabel [name=label-fill_pct]"), page.locator("#labels-unsaved")
    page.goto(f"{host.url}/#{path}")
    expect(page.locator("#name")).to_have_text(path.removeprefix("/runs/"))
    for typed, complaint in [("abc", "Fill: “abc” is not a number"), ("400", "Give 0 to 100 %")]:
        field.fill(typed)
        field.press("Enter")
        expect(page.locator("#reply.critical")).to_contain_text(complaint)
        expect(unsaved).to_be_visible()
        assert host.owner.patch(f"{path}/labels", json={"labels": {"fill_pct": typed}}).status_code == 400
    page.click("#labels-discard")
    expect(field).to_have_value("")
    field.fill("12,5 %")
    expect(unsaved).to_be_visible()
    field.press("Enter")
    expect(unsaved).to_be_hidden()
    assert host.owner.get(path).json()["labels"]["fill_pct"] == 12.5


def test_an_unanswered_stop_does_not_end_a_run_that_another_resumes(paused, page, monkeypatch):
    with paused.ticking():
        page.click("#stop")
        expect(page.locator("#question")).to_be_visible()
    with monkeypatch.context() as briefly:
        briefly.setattr(messages, "ONLINE_S", 0.2)
        expect(page.locator("#question")).to_contain_text("not known to be off")
    paused.command("resume")
    paused.board.state, paused.board.set_w = "hold", 10
    with paused.ticking():
        expect(page.locator("#reply")).to_contain_text("Stop on bench was not sent: someone has told")
        expect(page.locator("#tile-state")).to_contain_text("Heater on")
        assert obeyed(paused) == ["resume"]
        page.click("#stop")
        expect(page.locator("#reply.good")).to_contain_text("Stop on bench: confirmed")


def test_a_stop_that_follows_anothers_resume_gets_through_though_the_page_was_behind(paused, page):
    paused.command("resume")
    with paused.ticking():
        page.wait_for_timeout(500)
        page.click("#stop")
        expect(page.locator("#question")).to_be_visible()
        paused.board.state, paused.board.set_w = "hold", 10
        wait_until(lambda: obeyed(paused) == ["resume", "stop"])


def test_a_stop_that_follows_ones_own_resume_asks_nothing(paused, page):
    with paused.ticking():
        page.click("#do-resume")
        wait_until(lambda: obeyed(paused) == ["resume"])
        page.click("#stop")
        wait_until(lambda: obeyed(paused) == ["resume", "stop"], 10)
