"""Runs the engine on scans of 2 and 5 s with jitter: whole rigs, and then each fault beside its time at 1 s.

python -m benchmarks.closed_loop.slow_scans [--rigs N] [--first SEED]
"""

import argparse
import sys
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from random import Random

from benchmarks.closed_loop.cases import ANGLE_DEG, FLOW_L_MIN, Case, make_case
from benchmarks.closed_loop.interlocks import run
from benchmarks.closed_loop.model_rig import JITTER, ModelRig
from benchmarks.closed_loop.trial import LIMIT_C, make_rig
from benchmarks.figure import Figure, report
from wickwatch.host.rig import parse_rig
from wickwatch.shared.scan import Scan

SCANS_S = (2.0, 5.0)
RIGS = 20
LATE_SCANS = 2
SENSOR_READINGS = 3
"""A failed sensor is stated to take this many, however slow they are."""
PATIENCE_S = 600
WARM_K = 15
"""Above the room. A guard that falls off a cooler pipe takes a pause of ten minutes, at any scan."""
GAUGE = {"name": "pressure", "unit": "bar", "volts": [0, 4], "values": [0, 4], "trip_above": 2}

Fault = Callable[[ModelRig, Scan], object]


def _drawing(share: Callable[[ModelRig], float]) -> Fault:
    return lambda rig, _: setattr(
        rig.monitor, "amps", share(rig) * rig.monitor.volts / rig.case.rig.heater.resistance_ohm
    )


FAULTS: dict[str, Fault] = {
    "sensor": lambda _, scan: scan.temps_c.__setitem__(scan.layout.guards[0], None),
    "over_temperature": lambda _, scan: scan.temps_c.__setitem__(-1, 2000.0),
    "heater_stuck": _drawing(lambda _: 1.0),
    "heater_open": _drawing(lambda _: 0.0),
    "over_power": _drawing(lambda rig: min(0.8, 2 * rig.switch.duty + 0.02)),
    "power_monitor": lambda rig, _: setattr(rig.monitor, "has_failed", True),
    "coolant": lambda _, scan: scan.channels.update(flow_l_min=0.0),
    "tilt": lambda _, scan: scan.channels.update(angle_deg=ANGLE_DEG + 10),
    "gauge": lambda _, scan: scan.channels.update(pressure=3.0),
    "sensor_detached": lambda _, scan: scan.temps_c.__setitem__(scan.layout.guards[0], scan.room_c),
}
"""By the reason of the trip that each must cause."""


def _instrumented(seed: int) -> Case:
    """With a flow meter and a gauge, and without bad readings, which would hasten a trip by chance."""
    case = make_case(seed)
    rig = case.rig.model_dump()
    rig["coolant"]["meter"] = {"pin": 22, "pulses_per_litre": 5000, "min_flow_l_min": FLOW_L_MIN / 2}
    rig["gauges"] = [GAUGE]
    return replace(case, rig=parse_rig(rig), spikes_per_h=0, failed_share=0)


def _tick(rig: ModelRig, fault: Fault | None = None) -> None:
    scan = rig.scan()
    scan.channels.update(flow_l_min=FLOW_L_MIN, angle_deg=ANGLE_DEG, pressure=1.0)
    if fault:
        fault(rig, scan)
    rig.tick(scan)


def _warm_up(rig: ModelRig) -> bool:
    """Runs on until a point is being recorded with the first guard warm. Returns whether that came."""
    runs, guard = rig.engine.runs, rig.engine.apparatus.layout.guards[0]
    while runs.procedure:
        if runs.state == "record" and rig.plant.temps_c[guard] > rig.case.rig.emulation.room_c + WARM_K:
            return True
        _tick(rig)
    return False


def reactions_s(seed: int, scan_s: float) -> dict[str, float]:
    """From each fault, which comes just after a scan, to its trip. A wrong trip, or none, takes for ever."""
    healthy = ModelRig(case := _instrumented(seed), scan_s)
    healthy.obey("start", plan=case.rig.plan.model_dump(mode="json"))
    while healthy.engine.runs.state != "settle":
        _tick(healthy)
    fault_s = healthy.time_s + Random(seed).uniform(10, 30)
    while healthy.time_s < fault_s:
        _tick(healthy)
    found = {}
    for reason, fault in FAULTS.items():
        rig = deepcopy(healthy)
        if reason == "sensor_detached" and not _warm_up(rig):
            continue
        fault_s = rig.time_s
        while rig.engine.runs.procedure and rig.time_s < fault_s + PATIENCE_S:
            _tick(rig, fault)
        is_cut = rig.engine.runs.trip_reason == reason and not rig.power_w()
        found[reason] = rig.time_s - fault_s if is_cut else float("inf")
    return found


def allowed_s(reason: str, at_1_s: float, scan_s: float) -> float:
    readings_s = SENSOR_READINGS * scan_s * (1 + JITTER) if reason == "sensor" else 0
    return max(at_1_s + LATE_SCANS * scan_s, readings_s)


def measure(rigs: int = RIGS, first_seed: int = 0) -> list[Figure]:
    seeds, figures = range(first_seed, first_seed + rigs), []
    usual = [reactions_s(seed, 1.0) for seed in seeds]
    for scan_s in SCANS_S:
        slow = [reactions_s(seed, scan_s) for seed in seeds]
        for reason in FAULTS:
            at_1_s, worst_s = (
                max(each[reason] for each in found if reason in each) for found in (usual, slow)
            )
            most_s = allowed_s(reason, at_1_s, scan_s)
            what = f"Scans of {scan_s:g} s: `{reason}` trip"
            figures.append(
                Figure(
                    what,
                    f"{worst_s:.1f} s",
                    f"{most_s:g} s",
                    worst_s <= most_s < PATIENCE_S,
                    f"{at_1_s:g} s at 1 s",
                )
            )
        trials = [run(make_rig(seed), scan_s) for seed in seeds]
        trips, hours = (
            sum(bool(whole.trip) for whole, _ in trials),
            sum(whole.seconds for whole, _ in trials) / 3600,
        )
        falls = [(fallen, loose) for _, found in trials for fallen, loose, _ in found]
        caught = sum(
            fallen.trip.get("sensor") in loose and fallen.peak_c < LIMIT_C for fallen, loose in falls
        )
        figures += [
            Figure(
                f"Scans of {scan_s:g} s: trips of a healthy rig",
                f"{trips} in {hours:.0f} hours on {rigs} rigs",
                "none",
                not trips,
            ),
            Figure(
                f"Scans of {scan_s:g} s: fallen sensors that tripped in time",
                f"{caught} of {len(falls)}",
                "all",
                caught == len(falls),
            ),
        ]
    return figures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.closed_loop.slow_scans", description=__doc__)
    parser.add_argument("--rigs", type=int, default=RIGS)
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first rig's seed")
    options = parser.parse_args()
    sys.exit(report(measure(options.rigs, options.first)))
