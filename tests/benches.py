"""Small rigs on emulated instruments, and the real runner with no more of a host than it needs."""

import json
from contextlib import ExitStack

from tests.rigs import SMALL
from wickwatch.hil.instruments.computer import Computer
from wickwatch.hil.instruments.faults import faults_of
from wickwatch.hil.instruments.lab import Lab
from wickwatch.host.provisioning.board_plan import board_plan
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.rig import parse_rig
from wickwatch.shared.protocol import ACK, COMMAND, EVENT, topic
from wickwatch.shared.signing import Signer

LAN = "TCPIP::192.0.2.{}::5025::SOCKET"
PORT = "/dev/ttyEXAMPLE{}"
ON_A_PORT = ("tdk-genesys", "korad", "keysight-34970a", "keithley-2700", "julabo", "lauda")
PROTECTED = {
    "watchdog": {},
    "alarm": {"supply": {"model": "keysight-n5700"}, "logger": {"alarm": 1}},
    "relay": {"supply": {"model": "rigol-dp800"}, "relay": {"address": PORT.format(9)}},
    "none": {"supply": {"model": "rigol-dp800"}},
}


def instrument(number, model, **keys):
    address = (PORT if model in ON_A_PORT else LAN).format(number)
    return {"model": model, "address": "EXAMPLEMod1" if str(model).startswith("ni-") else address} | keys


def small_bench(supply=None, logger=None, bath=None, relay=None, first_channel=101, **overrides):
    """The small rig, on instruments. Their tables are merged into an N6700's and a 34972A's."""
    instruments = {
        "supply": instrument(1, **{"model": "keysight-n6700"} | (supply or {})),
        "logger": instrument(2, **{"model": "keysight-34972a"} | (logger or {})),
        "bath": bath and instrument(3, **bath),
        "relay": relay,
    }
    first = 0 if instruments["logger"]["model"].startswith("ni-") else first_channel
    sensors = [
        {key: sensor[key] for key in ("name", "role", "position_mm")} | {"channel": first + place}
        for place, sensor in enumerate(SMALL["sensors"])
    ]
    table = {key: SMALL[key] for key in ("name", "limits", "pipe", "plan", "emulation")}
    table |= {"sensors": sensors, "instruments": instruments, "coolant": {"flow_l_min": 2}}
    table["heater"] = {"supply_v": 18, "resistance_ohm": 6}
    for key, value in overrides.items():
        table[key] = table.get(key, {}) | value if isinstance(value, dict) else value
    return parse_rig(table)


class Workbench(ExitStack):
    """It acknowledges every record at once, and tilts a pipe when asked. Methods default to the first rig."""

    def __init__(self, folder, *rigs, seed=0, enrolled=None):
        super().__init__()
        self.rig, self.rigs, self.data = rigs[0], rigs, folder / "data"
        folder.mkdir(parents=True, exist_ok=True)
        self.lab = self.enter_context(Lab(rigs, folder, seed))
        self._signers, self._inbox, self._numbers = {}, [], 0
        self.live, self._events = {}, {rig.id: {} for rig in rigs}
        for rig in rigs[:enrolled]:
            self.enrol(rig)
        self.computer = Computer(self.lab, rigs, self.data, folder, self)
        self.callback(self.computer.close)

    def enrol(self, rig):
        self._signers[rig.id] = Signer(enrol(self.data, rig).key)

    def send(self, name, payload):
        *_, rig_id, kind = name.split("/")
        record = json.loads(payload)
        if "status" in record:
            self.live[rig_id] = record
        elif kind == EVENT:
            self._events[rig_id][record["boot"], record["seq"]] = record
        self._post(rig_id, ACK, {"committed": [[kind, record["boot"], record["seq"], record["seq"]]]})

    def receive(self, most_s):
        arrived, self._inbox = self._inbox, []
        if not arrived:
            self.lab.sleep(most_s)
        return arrived

    def world(self, rig=None):
        return self.lab.worlds[(rig or self.rig).id]

    def heater_w(self, rig=None):
        return self.world(rig).heater.power_w

    def outlet(self, kind, rig=None):
        return self.lab.outlet(rig or self.rig, kind)

    def sample(self, rig=None):
        return self.live.get((rig or self.rig).id, {"state": None})

    def events(self, name, rig=None):
        return [event for event in self._events[(rig or self.rig).id].values() if event["event"] == name]

    def inject(self, name, after_s=0.0, for_s=120.0):
        self.lab.at(self.lab.now_s() + after_s, faults_of(self.rig, self.lab, self.computer, for_s)[name])

    def advance(self, seconds):
        until_s = self.lab.now_s() + seconds
        self.run_until(lambda: self.lab.now_s() >= until_s, seconds + 1)

    def run_until(self, condition, within_s=300):
        until_s = self.lab.now_s() + within_s
        while not condition():
            if self.lab.now_s() > until_s:
                raise TimeoutError(f"not within {within_s:g} s: {self.live}")
            self.computer.step()
            for rig_id, sample in self.live.items():
                if sample["status"]["needs_operator"]:
                    self.lab.worlds[rig_id].angle_deg = sample["status"]["target_deg"]
                    self.order(rig_id, "confirm")

    def command(self, do, rig=None, **fields):
        """Returns why it was refused, or nothing."""
        rig = rig or self.rig
        before = self.sample(rig)
        self.run_until(lambda: self.sample(rig) is not before and rig.id in self.live)
        number = self.order(rig.id, do, run=f"run{self._numbers}", plan=board_plan(rig), **fields)
        self.run_until(lambda: (self.sample(rig)["status"]["reply"] or {}).get("id") == number, 60)
        return self.sample(rig)["status"]["reply"]["why"]

    def hold(self, power_w, rig=None):
        """Runs until it does, or has tripped. Returns the trip, if there is one."""
        assert not self.command("hold", rig, power_w=power_w)
        self.run_until(lambda: self.sample(rig)["state"] in ("hold", "tripped"))
        self.advance(10)
        return self.trip(rig)

    def trip(self, rig=None):
        return self.events("trip", rig)[-1] if self.sample(rig)["status"]["trip"] else None

    def order(self, rig_id, do, **fields):
        self._numbers += 1
        moment = {key: self.live[rig_id][key] for key in ("boot", "ms")}
        self._post(rig_id, COMMAND, {"id": self._numbers, "do": do, **moment, **fields})
        return self._numbers

    def _post(self, rig_id, kind, body):
        self._inbox.append((topic(rig_id, kind).encode(), self._signers[rig_id].sign(kind, body)))
