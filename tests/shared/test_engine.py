"""The engine on a model rig, with no firmware around it."""

from dataclasses import replace

from benchmarks.closed_loop.cases import make_case
from benchmarks.closed_loop.model_rig import ModelRig
from wickwatch.host.provisioning.board_plan import board_plan
from wickwatch.host.rig import parse_rig
from wickwatch.shared.programs.program import Demand, Program


def started(**plan):
    case = make_case(1)
    table = case.rig.model_dump()
    table["coolant"]["meter"] = {"pin": 22, "pulses_per_litre": 5000, "min_flow_l_min": 0.5}
    table["plan"] |= plan
    rig = ModelRig(replace(case, rig=parse_rig(table)))
    rig.obey("start", plan=board_plan(rig.case.rig))
    return rig


def wait(rig, flows_l_min):
    """With no operator."""
    for flow_l_min in flows_l_min:
        scan = rig.scan()
        scan.channels["flow_l_min"] = flow_l_min
        rig.engine.tick(scan)


def test_a_bubble_does_not_trip_a_run_that_waits_for_its_bath_but_a_minute_without_flow_does():
    rig = started(vapour_c=[30])
    wait(rig, [1] * 200 + [0] + [1] * 20)
    assert (rig.engine.runs.state, rig.engine.status["needs_operator"]) == ("coolant", True)
    wait(rig, [0] * 62)
    assert rig.engine.runs.trip_reason == "coolant"


class OnePointAnAngle(Program):
    state = "record"

    def __init__(self, *_):
        self.demand = Demand()
        self.demand.angle_deg = 0

    def checkpoint(self):
        return {}

    def update(self, scan):
        self.demand.angle_deg, self.demand.visit = self.demand.angle_deg + 30, self.demand.visit + 1
        return [{"event": "point", "flags": []}]


def test_a_point_keeps_its_angle_although_its_program_has_moved_on(monkeypatch):
    monkeypatch.setattr("wickwatch.shared.engine.runs.make_program", OnePointAnAngle)
    rig, angles_deg = started(), []
    while len(angles_deg) < 3:
        scan = rig.scan()
        scan.channels["flow_l_min"] = 1
        angles_deg += [event["angle_deg"] for event in rig.tick(scan) if event["event"] == "point"]
    assert angles_deg == [0, 30, 60]
