"""The daily alert and the drift alert, on a real service."""

from benchmarks.synthetic_board import wait_until
from tests.host.alerts.test_alerter import serving, short_waits  # noqa: F401
from tests.host.stepping_board import SteppingBoard, stepping_rig
from wickwatch.host.alerts import long_runs
from wickwatch.host.provisioning.enrolment import enrol


def test_each_day_says_how_it_stands_and_a_drift_is_told_once_even_through_a_restart(tmp_path, monkeypatch):
    monkeypatch.setattr(long_runs, "POLL_S", 1000)
    board = SteppingBoard(enrol(tmp_path, stepping_rig()))

    def after(resistances_k_per_w):
        with serving(tmp_path, board) as (service, alerter):
            told = alerter.ledger.last_id
            board.run = "life"
            if not board.cycle:
                board.event("started", mode="sweep")
            board.run_cycles(resistances_k_per_w)
            wait_until(lambda: service.live(board.rig.id))
            for _ in range(2):
                alerter.long_runs.check()
            return {alert.kind: alert.message for alert in alerter.ledger.after(told, 100)}

    (message,) = after([0.5] * 25).values()
    assert message.startswith("All is well on bench at +90° and 20.0 W. After 24 h 50")
    assert "step 1 of cycle 25 of 1,200, 2 % of the way, and is heating" in message
    assert "R shows no drift" in message
    drifted = after([0.5 + 0.02 * hour for hour in range(12)])
    assert list(drifted) == ["drift"] and "R drifts from 0.4" in drifted["drift"]
    next_day = after([0.74 + 0.02 * hour for hour in range(12)])
    assert list(next_day) == ["still_running"] and "R drifts" in next_day["still_running"]
