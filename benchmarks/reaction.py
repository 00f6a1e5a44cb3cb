"""How long each fault leaves the heater on, in virtual time, at its worst moment in the tick.

python -m benchmarks.reaction
"""

import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks.figure import Figure, report
from tests.rigs import small_rig
from wickwatch.hil.bench import Bench

POWER_W = 15.0
WARM_UP_S = 40
PHASES_S = [0.005 + tenth / 10 for tenth in range(10)]
"""After the start of a conversion, which is when a sensor's fault is furthest from being seen."""

# These reach the emulated board only when it next asks for news, so they are timed from then.
_STRIKE_THE_SCRIPT = ("exception", "memory-error", "ctrl-c", "hang")


@dataclass(frozen=True)
class Case:
    fault: str
    reason: str
    within_s: float


CASES = [
    Case("sensor-open", "sensor", 3),
    Case("sensor-short", "sensor", 3),
    Case("sensor-short-to-supply", "sensor", 3),
    Case("sensor-no-number", "sensor", 3),
    Case("chip-brownout", "sensor", 3),
    Case("chip-vanishes", "sensor", 3),
    Case("chip-freezes", "sensor", 3),
    Case("sensor-falls-off", "sensor_detached", 60),
    Case("sensor-backwards", "sensor_detached", 60),
    Case("mosfet-stuck", "heater_stuck", 3),
    Case("heater-open", "heater_open", 3),
    Case("monitor-reset", "power_monitor", 3),
    Case("monitor-vanishes", "power_monitor", 3),
    Case("monitor-freezes", "power_monitor", 3),
    Case("coolant-stops", "coolant", 10),
    Case("over-temperature", "over_temperature", 3),
    Case("over-power", "over_power", 3),
    Case("exception", "crash", 0.01),
    Case("memory-error", "crash", 0.01),
    Case("ctrl-c", "crash", 0.25),
    Case("hang", "watchdog", 4.1),
]


def make_ready(bench: Bench) -> None:
    """Leaves the rig mended and cold, with no trip and no run."""
    bench.mend()
    if bench.catch_up()["status"]["trip"]:
        bench.command("clear")
    if bench.catch_up()["state"] != "idle":
        bench.command("stop")
    for _ in range(10):
        bench.plant.step(3600, 0, 90, bench.emulator.world.flow_l_min)


def heat(bench: Bench, power_w: float = POWER_W, for_s: float = WARM_UP_S) -> None:
    bench.command("hold", power_w=power_w)
    bench.run_until(lambda: bench.heater_w > power_w / 2, 60)
    bench.advance(for_s)


def reaction_s(bench: Bench, fault: str, phase_s: float = PHASES_S[0]) -> float:
    """From the fault until no power flows, and the board has let go of both the switch and the relay."""
    probe, circuit = bench.emulator.wiring.probes[0], bench.emulator.world.heater
    conversions_s: list[float] = []
    probe.witness = lambda _: conversions_s.append(bench.now_s)
    bench.run_until(lambda: conversions_s, 5)
    probe.witness = None
    struck_s = conversions_s[0] + 2 + phase_s
    bench.inject(fault, struck_s, for_s=5)
    if fault in _STRIKE_THE_SCRIPT:
        bench.run_until(lambda: bench.now_s >= struck_s)
        struck_s = bench.now_s
    bench.run_until(lambda: circuit.off_since_s and circuit.released_since_s, 600)
    return max(circuit.off_since_s or 0, circuit.released_since_s or 0) - struck_s


def measure() -> list[Figure]:
    figures = []
    with tempfile.TemporaryDirectory() as data, Bench(small_rig(), Path(data)) as bench:
        for case in CASES:
            times_s, reasons = [], set()
            for phase_s in PHASES_S:
                make_ready(bench)
                heat(bench)
                times_s.append(reaction_s(bench, case.fault, phase_s))
                bench.advance(5)
                reasons.add(bench.catch_up()["status"]["trip"])
            figures.append(
                Figure(
                    f"Reaction to `{case.fault}`",
                    f"{min(times_s):.2f} to {max(times_s):.2f} s, as {' or '.join(map(str, reasons))}",
                    f"{case.within_s:g} s, as {case.reason}",
                    min(times_s) >= 0 and max(times_s) <= case.within_s and reasons == {case.reason},
                )
            )
    return figures


if __name__ == "__main__":
    sys.exit(report(measure()))
