import csv
import io
import re
from pathlib import Path

import pytest

from benchmarks.synthetic_board import wait_until
from wickwatch.host.reduction import reduce
from wickwatch.host.report import write_run_report, writing
from wickwatch.host.service import messages
from wickwatch.host.store import open_store
from wickwatch.host.system.worker import Worker
from wickwatch.host.web.rigs import rig_routes
from wickwatch.host.web.runs import run_routes


def record_point(board, set_w, live=True):
    board.set_w = set_w
    for _ in range(30):
        board.sample(live=live)
    board.event("point", set_w=set_w, step_s=30, window_s=20, flags=[], temps_c=[99, 99, 20, 20])


def test_a_command_is_pending_until_the_board_confirms_or_refuses_it(host):
    answer = host.owner.post("/rigs/bench/commands", json={"do": "hold", "power_w": 12, "note": "first"})
    assert (answer.status_code, answer.json()["state"]) == (202, "pending")
    refused = host.command("start")
    assert (refused["state"], refused["why"]) == ("refused", "a run is under way")
    assert host.owner.get(f"/commands/{answer.json()['id']}").json()["state"] == "confirmed"
    rig = host.owner.get("/rigs/bench").json()
    assert (rig["state"], rig["heater"], rig["last_run"]) == ("hold", "on", answer.json()["run"])
    assert rig["hottest"]["temp_c"] == pytest.approx(26, abs=0.5)
    assert host.owner.get(f"/runs/{rig['run']}").json()["note"] == "first"


def test_a_silent_boards_heater_is_not_known_to_be_off(host, monkeypatch):
    monkeypatch.setattr(messages, "ONLINE_S", 1000)
    assert host.owner.get("/rigs").json()[0]["heater"] == "off"
    monkeypatch.setattr(messages, "ONLINE_S", 0)
    assert host.owner.get("/rigs").json()[0]["heater"] == "unknown"


def test_bad_requests_get_a_short_explanation(host):
    host.command("hold", power_w=1)
    bodies = [
        "", "{", "[]", "[" * 20_000, b"\xff", '{"do": "melt"}', '{"do": "hold"}',
        '{"do": "stop", "extra": 1}',
        '{"do": "hold", "power_w": NaN}', '{"do": "hold", "power_w": "5"}', '{"do": "hold", "power_w": 1e6}',
        '{"do": "start", "plan": {"max_power_w": 9000}}', '{"do": "start", "plan": {"\\ud800": 1}}',
    ]  # fmt: skip
    json_type = {"Content-Type": "application/json"}
    answers = [
        (400, host.owner.post("/rigs/bench/commands", content=body, headers=json_type)) for body in bodies
    ]
    for path in ("alerts?after=-1", "runs/latest/history?buckets=999999", "runs/latest/history?after_s=nan",
                 "runs/latest/export?format=doc"):  # fmt: skip
        answers.append((400, host.owner.get(path)))
    answers += [(404, host.owner.get(path)) for path in ("rigs/none", "runs/none", "commands/none", "none")]
    for status, answer in answers:
        assert answer.status_code == status, answer.request.content[:80]
        assert 20 < len(answer.json()["error"]) < 300
    assert len(host.board.obeyed) == 1
    assert host.owner.get("alerts?after=" + "9" * 30).json() == []


def test_the_preview_shows_the_plan_with_its_overrides(host):
    preview = host.owner.post(
        "/rigs/bench/preview", json={"plan": {"angles_deg": [30], "max_power_w": 35}}
    ).json()
    assert (preview["angles_deg"], preview["powers_w"]) == ([30], [5, 20, 35])
    assert host.owner.get("/runs").json() == []


def test_thinned_history_keeps_a_one_sample_peak_and_can_be_had_in_parts(host):
    host.command("hold", power_w=10)
    for second in range(400):
        host.board.sample(**{"temps_c": [140.0, None, 20, 20]} if second == 217 else {})
    host.board.deliver()
    whole = host.owner.get("/runs/latest/history?buckets=10").json()
    assert len(whole["time_s"]) <= 20 and max(whole["temps_c"]["T1"]) == 140
    part = host.owner.get("/runs/latest/history?buckets=100&after_s=200&until_s=300").json()
    assert part["time_s"] == list(range(201, 301))
    assert part["temps_c"]["T2"].count(None) == 1


def test_results_are_reduced_only_when_there_is_news_and_match_a_whole_reduction(host, monkeypatch):
    jobs, call = [], Worker.call
    monkeypatch.setattr(Worker, "call", lambda *args: jobs.append(args[-1]) or call(*args))
    board = host.board

    def results():
        board.deliver()
        return host.owner.get("/runs/latest/results").json()

    host.command("start")
    record_point(board, 20.0)
    board.event("limit", q_max_w=20.0, q_dryout_w=None, reason="power_ceiling")
    first = results()
    board.sample()
    assert (results(), jobs) == (first, [None])

    record_point(board, 40.0)
    grown = results()
    assert jobs == [None, first["limits"][0]["time_s"]]
    with open_store(host.data) as store:
        whole = reduce(store.recording("latest"), board.rig)
    assert grown == {"points": whole.points, "limits": whole.limits}

    # A point that overtakes its samples stands on the board's means only until they come.
    transmit = board.transmit
    board.transmit = lambda name, payload: name.endswith("event") and transmit(name, payload)
    record_point(board, 60.0, live=False)
    board.transmit = transmit
    board.sample()
    wait_until(lambda: len(board.unacknowledged) == 30)
    assert "samples_lost" in host.owner.get("/runs/latest/results").json()["points"][2]["flags"]
    board.resend()
    assert results()["points"][2]["t_evap_c"] == pytest.approx(50, abs=0.1)


def test_a_run_that_has_its_report_is_not_reduced_again_for_the_page(host, monkeypatch):
    monkeypatch.setattr(writing, "FIGURE_MODULES", ())
    monkeypatch.setattr(Worker, "call", lambda *_: pytest.fail("reduced again"))
    host.command("start")
    record_point(host.board, 20.0)
    host.command("stop")
    run = host.owner.get("/runs/latest").json()["id"]
    write_run_report(host.data, run)
    with open_store(host.data) as store:
        whole = reduce(store.recording(run), host.board.rig)
    assert host.owner.get("/runs/latest/results").json() == {"points": whole.points, "limits": whole.limits}
    assert (len(whole.points), [limit["flags"] for limit in whole.limits]) == (1, [["unfinished"]])
    report = host.stranger.get(f"/api/v1/runs/{run}/report")
    assert "Stopped early" in report.text
    assert report.headers["content-security-policy"].startswith("sandbox allow-downloads;")


def test_a_download_is_named_and_leaves_no_file_behind(host, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    run = host.command("hold", power_w=10)["run"]
    answer = host.stranger.get(f"/api/v1/runs/{run}/export?what=events&format=csv")
    assert f"{run}-events.csv" in answer.headers["content-disposition"]
    assert [row["event"] for row in csv.DictReader(io.StringIO(answer.text))] == ["started"]
    wait_until(lambda: not list(scratch.iterdir()))


def test_every_route_is_documented(host):
    manual = (Path(__file__).parents[3] / "docs" / "http-api.md").read_text(encoding="utf-8")
    routes = [*rig_routes(host.service, host.alerter, None).routes, *run_routes(host.data).routes]
    served = {(method, re.sub(r"\{\w+\}", "ID", route.path)) for route in routes for method in route.methods}
    assert set(re.findall(r"^\| `(GET|POST|PUT|PATCH|DELETE) (/[\w/]+)", manual, re.MULTILINE)) == served
