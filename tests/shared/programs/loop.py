"""A sweep in closed loop with the plant, without the firmware between them."""

from random import Random
from statistics import fmean

from wickwatch.hil.plant import Plant
from wickwatch.hil.plant.body import UNSTATED_FLOW_L_MIN
from wickwatch.shared.programs.sweep import Sweep
from wickwatch.shared.scan import Layout, Scan

ROLES = ("evaporator", "adiabatic", "condenser")
PREPARING_S = 3


def scan_of(power_w, *sections):
    layout = Layout([(role, True) for role, section in zip(ROLES, sections, strict=True) for _ in section])
    return Scan(
        layout, 0, 1.0, [reading for section in sections for reading in section], {"power_w": power_w}
    )


class Loop:
    def __init__(self, rig, seed=0, **plan):
        self.plan = rig.plan.model_copy(update=plan).model_dump(mode="json")
        self.plant, self.sweep = Plant(rig, seed), Sweep(self.plan)
        self.flow_l_min = rig.coolant.flow_l_min or UNSTATED_FLOW_L_MIN
        self.time_s, self.events = 0, []
        self.distort = lambda sections: sections
        self._gauss = Random(seed).gauss
        self._sections = [[i for i, s in enumerate(rig.sensors) if s.role == role] for role in ROLES]
        self._recorded = []

    def tick(self):
        sweep = self.sweep
        self.time_s += 1
        heater_w = sweep.demand.power_w + sweep.demand.boost_w
        self.plant.step(1.0, heater_w, sweep.demand.angle_deg, self.flow_l_min)
        temps_c = self.plant.temps_c
        self._recorded = self._recorded if sweep.state == "record" else []
        self._recorded.append(temps_c)
        readings = [[temps_c[i] + self._gauss(0, 0.03) for i in section] for section in self._sections]
        if sweep.state:
            events = sweep.update(scan_of(heater_w, *self.distort(readings)))
        else:
            events = sweep.begin() if self.time_s >= PREPARING_S else []
        for event in events:
            truth = {"time_s": self.time_s, "wetted": self.plant.wetted}
            if event["event"] == "point":
                truth["temps_c"] = [fmean(column) for column in zip(*self._recorded, strict=True)]
            self.events.append(event | truth)
        return events

    def sections(self, temps_c):
        return [[temps_c[i] for i in section] for section in self._sections]

    def run(self, until="finished"):
        while until not in [event["event"] for event in self.tick()]:
            assert self.time_s < 100_000
        return self

    def each(self, name, field=None):
        return [event[field] if field else event for event in self.events if event["event"] == name]
