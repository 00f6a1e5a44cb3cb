"""What the page says of a stop that leaves power flowing, and of a run with records missing."""

from playwright.sync_api import expect


def test_a_stuck_heater_fails_the_stop_and_a_hole_shows(host, page, monkeypatch):
    board = host.board
    with host.ticking():
        page.goto(f"{host.url}/#token={host.token}")
        page.click("#do-hold")
        page.fill("#hold input[name=power_w]", "38")
        page.press("#hold input[name=power_w]", "Enter")
        expect(page.locator("#reply.good")).to_contain_text("confirmed by the board")
    board.transmit, transmit = None, board.transmit
    for _ in range(90):
        board.sample()
    board.event("point")
    board.transmit, sample = transmit, board.sample
    monkeypatch.setattr(board, "sample", lambda: sample(power_w=38.0))
    with host.ticking():
        expect(page.locator(".banner.holes")).to_contain_text("it lacks 90 samples")
        page.click("#stop")
        reply = page.locator("#reply.critical")
        expect(reply).to_contain_text("still measures 38.0 W. The heater is still on")
        expect(page.locator(".banner.holes")).to_contain_text("and 1 event")
        page.click("#to-list")
        expect(page.locator("#runs")).to_contain_text("Has holes")
