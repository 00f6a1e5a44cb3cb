"""Labels, exclusions, verdicts and comparisons, through the HTTP API."""

from dataclasses import asdict

import pytest

from benchmarks.synthetic_board import synthetic_rig
from tests.host.report.stored_runs import Recorder, completed_run, subject_in
from wickwatch.host.report.status import status_of
from wickwatch.host.rig import load_rig, parse_rig


def changed(rig, **tables):
    return parse_rig(rig.model_dump(mode="json") | tables)


def test_labels_come_from_the_rig_and_the_command_and_can_be_corrected(start_host):
    host = start_host(changed(synthetic_rig(), labels={"lot": "L7", "fill_pct": 30}))
    run = host.command("start", labels={"serial": "007", "fill_pct": "50"})["run"]
    other = completed_run(host.data)
    stated = {"lot": "L7", "fill_pct": 50, "serial": "007", "fluid": "water"}
    assert host.owner.get(f"/runs/{run}").json()["labels"] == stated

    def listed(*where):
        return [each["id"] for each in host.owner.get("/runs", params={"where": where}).json()]

    assert (listed(), listed("lot=l7", "fill_pct=50.0"), listed("lot=L8")) == ([other, run], [run], [])
    answer = host.owner.patch(f"/runs/{run}/labels", json={"labels": {"lot": None, "fluid": "ethanol"}})
    assert answer.json()["labels"] == {"fill_pct": 50, "serial": "007", "fluid": "ethanol"}
    assert listed("fluid=water", "fluid=ethanol") == [other, run]
    for bad in ({"a b": 1}, {"serial": [1]}, {"serial": "x" * 101}, {"serial": "two\nlines"}):
        assert host.owner.patch(f"/runs/{run}/labels", json={"labels": bad}).status_code == 400
    assert host.owner.get(f"/runs/{run}").json()["labels"] == answer.json()["labels"]


def test_an_excluded_point_leaves_the_results_and_the_verdict_until_it_is_restored(host):
    wanted = {"max_r_k_per_w": 5, "power_w": 60, "angle_deg": 90}
    run = completed_run(host.data, changed(load_rig("qthp"), specification=wanted))
    before = host.owner.get(f"/runs/{run}/results").json()
    assert host.owner.get(f"/runs/{run}/verdict").json()["verdict"] == "pass"

    body = {"time_s": before["points"][1]["time_s"], "reason": "door opened"}
    for _ in ("a tap", "another"):
        (exclusion,) = host.owner.post(f"/runs/{run}/exclusions", json=body).json()["exclusions"]
    assert (exclusion["power_w"], exclusion["reason"]) == (pytest.approx(60), "door opened")
    assert [p["set_w"] for p in host.owner.get(f"/runs/{run}/results").json()["points"]] == [20, 10, 20]
    assert host.owner.get(f"/runs/{run}/verdict").json()["verdict"] == "inconclusive"
    for bad in (body | {"reason": " "}, body | {"time_s": 9e5}, {"sensor": "X9", "reason": "loose"}):
        assert host.owner.post(f"/runs/{run}/exclusions", json=bad).status_code == 400

    for status in (200, 404):
        assert host.owner.delete(f"/runs/{run}/exclusions/{exclusion['id']}").status_code == status
    assert host.owner.get(f"/runs/{run}/results").json() == before


def test_a_runs_outcome_is_its_reports_status(host):
    recorder = Recorder(host.data)
    recorder.point(20.0)
    recorder.event("trip", reason="coolant")
    recorder.ms += 600_000
    recorder.event("resumed")
    recorder.point(20.0)
    recorder.event("finished")
    outcome = host.owner.get(f"/runs/{recorder.commit()}").json()["outcome"]
    assert asdict(status_of(subject_in(host.data))).items() <= outcome.items()


def test_several_runs_are_compared_in_one_page_that_can_run_no_script(host):
    runs = [host.command("start", labels={"serial": "<b>one</b>"})["run"]]
    for serial in ("two", None):
        for _ in range(3):
            host.board.sample()
        host.command("stop")
        if serial:
            runs.append(host.command("start", labels={"serial": serial})["run"])
    answer = host.owner.get("/comparison", params={"run": runs})
    assert "<h1>&lt;b&gt;one&lt;/b&gt; against two</h1>" in answer.text
    assert answer.headers["content-security-policy"].startswith("sandbox")
    assert host.owner.get("/comparison", params={"run": [runs[0], "nonesuch"]}).status_code == 404
    assert host.owner.get("/comparison").status_code == 400
