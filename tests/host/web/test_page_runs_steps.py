"""A plan of steps on the page."""

from playwright.sync_api import expect

from tests.host.stepping_board import SteppingBoard, stepping_rig


def test_steps_are_changed_and_started_and_their_cycle_and_trend_show(screen, start_host, monkeypatch):
    monkeypatch.setattr("tests.host.web.conftest.SyntheticBoard", SteppingBoard)
    host, page = start_host(stepping_rig()), screen.page
    seconds = screen('#start [name="steps[1].for_s"]')
    with host.ticking():
        page.goto(f"{host.url}/#token={host.token}")
        screen.press("#do-start")
        for typed, told in (
            ("2", "Step 1, For: “2” is out of range."),
            ("soon", "Step 1, For: “soon” is not"),
        ):
            seconds.fill(typed)
            expect(screen("#preview")).to_contain_text(told)
            expect(seconds).to_have_attribute("aria-invalid", "true")
        seconds.fill("3600 s")
        expect(screen("#preview")).to_contain_text("Step 1: 20 W at +90° for 1 h.")
        assert screen.fits()
        screen.press("#start-run")
        expect(screen("#start")).to_be_hidden()
    (order,) = host.board.obeyed
    assert [step.get("for_s") for step in order["plan"]["steps"]] == [3600, None]

    host.board.run_cycles([0.5 + 0.01 * cycle for cycle in range(5)])
    with host.ticking():
        expect(screen("#tile-progress")).to_contain_text("Cycle5of 1,200, step 1")
        expect(screen("#tile-time")).to_contain_text(" d ")
        expect(screen("#trend-texts")).to_contain_text("R drifts from 0.4")
        expect(screen("#trend-chart")).to_have_attribute("data-points", "5")
        expect(screen("#limits")).to_be_hidden()
        screen("#trend-quantity").select_option("tip_drop_k")
        expect(screen("#trend-texts")).to_contain_text("shows no drift")
        assert screen.fits()
