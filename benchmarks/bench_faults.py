"""How long each fault leaves the heater on, on bench instruments with each kind of cut-off.

python -m benchmarks.bench_faults
"""

import sys
import tempfile
from functools import partial
from math import inf
from pathlib import Path

from tests.benches import PROTECTED, Workbench, small_bench

POWER_W = 15.0
PHASES_S = [0.01 + half / 2 for half in range(6)]
"""After a tick, across a scan of 3 s."""
WATCHED_S = 100
TARGET_S = 15.0
"""With a watchdog."""
STUCK = "supply-stuck"
"""It is timed from a stop. It has no target, since the watchdog counts only once that has failed twice."""

FAULTS = (
    *("runner-killed", "runner-frozen", "computer-sleeps", "power-cut", "cables-cut"),
    *("supply-hangs", "supply-restarts", "supply-switched-off", STUCK),
    *("logger-hangs", "logger-restarts", "bath-hangs", "bath-restarts", "sensor-open"),
)


def off_after_s(fault: str, protection: str, phase_s: float) -> tuple[float, str]:
    """Infinite if it is on at the end. With the trip's reason, or else the rig's state."""
    rig = small_bench(**PROTECTED[protection], bath={"model": "julabo"})
    with tempfile.TemporaryDirectory() as folder, Workbench(Path(folder), rig) as bench:
        if trip := bench.hold(POWER_W):
            raise RuntimeError(trip["detail"])
        lab, heater = bench.lab, bench.world().heater
        struck_s = lab.now_s() + phase_s
        if fault == STUCK:
            bench.inject(fault)
            bench.advance(1)
            lab.sleep(phase_s)
            struck_s = lab.now_s()
            bench.order(rig.id, "stop")
        elif fault == "sensor-open":
            lab.at(struck_s, partial(setattr, lab.probes[rig.id][0].junction, "open", True))
        else:
            bench.inject(fault, phase_s, WATCHED_S)
        off_since_s = []
        lab.at(struck_s + WATCHED_S - 1, lambda: off_since_s.append(heater.off_since_s))
        bench.advance(WATCHED_S + 30)
        ending = bench.sample()["status"]["trip"] or bench.sample()["state"]
        return inf if off_since_s[0] is None else off_since_s[0] - struck_s, ending


def main() -> int:
    print("| Fault | Ends as | " + " | ".join(PROTECTED) + " |\n|---|---|" + "---|" * len(PROTECTED))
    missed = False
    for fault in FAULTS:
        worst = {name: max(off_after_s(fault, name, phase_s) for phase_s in PHASES_S) for name in PROTECTED}
        cells = ["stays on" if time_s == inf else f"{time_s:.1f} s" for time_s, _ in worst.values()]
        endings = ", ".join(sorted({ending for _, ending in worst.values()}))
        print(f"| {fault} | {endings} | {' | '.join(cells)} |", flush=True)
        missed |= fault != STUCK and worst["watchdog"][0] >= TARGET_S
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
