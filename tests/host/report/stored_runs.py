"""Puts runs into a real store, with no board or broker in between."""

import json
import random
from contextlib import closing
from itertools import count

from wickwatch.hil.plant import Plant
from wickwatch.host.report.subject import subject_of
from wickwatch.host.rig import load_rig, parse_rig
from wickwatch.host.service.messages import parse
from wickwatch.host.sources.source import Source
from wickwatch.host.store import open_store
from wickwatch.host.store.writer import Batch, Writer
from wickwatch.shared.protocol import COUNTS_PER_KELVIN, EVENT, SAMPLE

FLOW_L_MIN = 2.46
VOLTS = 32.0
WINDOW_S = 20
BOOTS = count(1)


def subject_in(data):
    with open_store(data) as store:
        run = store.run("latest")
        return subject_of(Source(run.id, store.recording(run), run.rig, run))


def renamed(rig, name, first_sensor):
    table = rig.model_dump(mode="json") | {"name": name}
    table["sensors"][0]["name"] = first_sensor
    return parse_rig(table)


class Recorder:
    """Plays the board. Temperatures are the plant's steady ones, with a little noise."""

    def __init__(self, data, rig=None, note="", mode="sweep"):
        self.data, self.rig = data, rig or load_rig("qthp")
        self.plant, self.noise = Plant(self.rig), random.Random(0)
        with closing(Writer(data)) as writer:
            self.run = writer.order_run(self.rig, mode, note)
        self.boot, self.ms, self.seq = next(BOOTS), 0, {SAMPLE: 0, EVENT: 0}
        self.angle_deg, self.power_w, self.records = 90.0, 0.0, []
        self.event("started", mode=mode)

    def sample(self, temps_c, state="settle", **fields):
        self.ms += 1000
        counts = [round((t_c + self.noise.gauss(0, 0.03)) * COUNTS_PER_KELVIN) for t_c in temps_c]
        readings = {
            "state": state, "set_w": self.power_w, "power_w": self.power_w, "volts": VOLTS,
            "amps": self.power_w / VOLTS, "duty": 0.1, "angle_deg": self.angle_deg,
            "flow_l_min": FLOW_L_MIN, "temps_c": [steps / COUNTS_PER_KELVIN for steps in counts],
        }  # fmt: skip
        self._add(SAMPLE, readings | fields)

    def event(self, event, **fields):
        self._add(EVENT, {"event": event, "angle_deg": self.angle_deg, "power_w": self.power_w} | fields)

    def point(self, power_w, flags=()):
        self.power_w = power_w
        temps_c = self.plant.true_temps_c(power_w, self.angle_deg)
        for _ in range(WINDOW_S):
            self.sample(temps_c, "record")
        self.event("point", set_w=power_w, step_s=WINDOW_S, window_s=WINDOW_S, flags=list(flags))

    def angle(self, angle_deg, powers_w, dryout_w=None):
        self.angle_deg = angle_deg
        for power_w in powers_w:
            self.point(power_w)
        if dryout_w:
            self.event("dryout", set_w=dryout_w, power_w=dryout_w, sensor=0)
        reason = "dryout" if dryout_w else "power_ceiling"
        self.event("limit", q_max_w=max(powers_w, default=None), q_dryout_w=dryout_w, reason=reason)

    def commit(self):
        with closing(Writer(self.data)) as writer:
            writer.commit([Batch(self.rig, self.records)])
        self.records = []
        return self.run

    def _add(self, kind, fields):
        message = {"boot": self.boot, "seq": self.seq[kind], "ms": self.ms, "run": self.run} | fields
        self.seq[kind] += 1
        self.records.append(parse(kind, json.dumps(message).encode())[0])


def completed_run(data, rig=None, note=""):
    recorder = Recorder(data, rig, note)
    recorder.angle(90.0, [20.0, 60.0], dryout_w=110.0)
    recorder.angle(0.0, [10.0, 20.0])
    recorder.event("finished")
    return recorder.commit()
