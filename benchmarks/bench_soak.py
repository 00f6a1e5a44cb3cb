"""Random faults on bench instruments, with a real host. No heater may stay on, and no record may be lost.

python -m benchmarks.bench_soak [FAULTS]
"""

import json
import sys
import tempfile
from collections import defaultdict
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from random import Random

from benchmarks.audit import all_events, samples_by_boot
from benchmarks.bench_faults import TARGET_S
from tests.benches import PROTECTED, small_bench
from wickwatch.hil.bench import HOST_KILLED, Bench
from wickwatch.host.store import open_store
from wickwatch.shared.protocol import CHANNELS, COUNTS_PER_KELVIN, EVENT, SAMPLE

RIDDEN_OUT = ("-is-late", "-drops", "-trickles", "sensor-glitch", HOST_KILLED)
"""The run may go on through these."""
_OF_THE_PLANT = (
    *("sensor-short", "sensor-falls-off", "sensor-backwards", "heater-open", "over-power"),
    *("coolant-stops", "tilt-slips", "supply-stuck"),
)
_HOST_KILLED_SHARE = 0.03  # It costs seconds of real time.


@dataclass
class Outcome:
    faults: int = 0
    hours: float = 0.0
    records: int = 0
    longest_on_s: float = 0.0
    problems: list[str] = field(default_factory=list)


def soak(faults: int, protection: str, seed: int, data: Path) -> Outcome:
    random, outcome = Random(seed), Outcome(faults)
    rig = small_bench(**PROTECTED[protection], bath={"model": random.choice(["julabo", "huber", "lauda"])})
    with Bench(rig, data, seed) as bench:
        sent, measured = _witness(bench)
        names = sorted(bench.emulator.faults(0, 0).keys() - _OF_THE_PLANT)
        for _ in range(faults):
            _heat(bench, random.uniform(5, 15))
            bench.advance(random.uniform(10, 200))
            name = HOST_KILLED if random.random() < _HOST_KILLED_SHARE else random.choice(names)
            struck_s, for_s = bench.now_s + random.uniform(0, 3), random.uniform(30, 120)
            bench.inject(name, struck_s, for_s=for_s)
            if random.random() < 0.3:
                bench.inject(random.choice(names), struck_s + random.uniform(0, 20), for_s=10)
            seen: list[float | None] = []
            bench.emulator.at(
                struck_s + 29, lambda seen=seen: seen.append(bench.emulator.world.heater.off_since_s)
            )
            bench.advance(for_s + 100)
            if name.endswith(RIDDEN_OUT):
                continue
            on_s = (struck_s + 29 if seen[0] is None else seen[0]) - struck_s
            outcome.longest_on_s = max(outcome.longest_on_s, on_s)
            if on_s >= TARGET_S or bench.heater_w:
                outcome.problems.append(f"{name} at {struck_s:.0f} s left the heater on for {on_s:.0f} s")
        bench.mend()
        bench.advance(20)
        bench.command("stop")
        made, outcome.hours = {key: set(seqs) for key, seqs in sent.items()}, bench.now_s / 3600
        bench.drain()
        outcome.problems += ["the heater is on at the end"] * bool(bench.heater_w)
    outcome.records = sum(map(len, made.values()))
    outcome.problems += _unaccounted(data, made, measured)
    return outcome


def _heat(bench: Bench, power_w: float) -> None:
    bench.mend()
    # An instrument that has trickled works through its replies for minutes, and may be lost again meanwhile.
    outlets = bench.lab.outlets.values()
    bench.run_until(lambda: all(outlet.next_reply_s == inf for outlet in outlets), 3600)
    bench.advance(20)
    if bench.catch_up()["status"]["trip"]:
        bench.command("clear")
    if bench.catch_up()["state"] == "interrupted":
        bench.command("resume")
    bench.command("hold", power_w=power_w)
    bench.run_until(lambda: bench.heater_w > 0.9 * power_w, 300)


def _witness(bench: Bench) -> tuple[dict[tuple[str, int], set[int]], set[int]]:
    """Each record that the runner makes, host or no host, and each value that the first thermocouple gave."""
    sent: dict[tuple[str, int], set[int]] = defaultdict(set)
    measured: set[int] = set()
    send = bench.emulator.cable.send

    def note(topic: str, payload: bytes) -> None:
        record = json.loads(payload)
        sent[topic.rpartition("/")[2], record["boot"]].add(record["seq"])
        send(topic, payload)

    bench.emulator.cable.send = note
    bench.emulator.wiring.probes[0].witness = lambda temp_c: measured.add(round(temp_c * COUNTS_PER_KELVIN))
    return sent, measured


def _unaccounted(data: Path, made: dict[tuple[str, int], set[int]], measured: set[int]) -> list[str]:
    problems, stored = [], defaultdict(set)
    with open_store(data) as store:
        for event in all_events(store):
            stored[EVENT, event["boot"]].add(event["seq"])
        for boot, samples in samples_by_boot(store).items():
            stored[SAMPLE, boot] = set(samples["seq"].tolist())
            counts = (samples["values"][:, len(CHANNELS)] * COUNTS_PER_KELVIN).tolist()
            if strange := [count for count in counts if count == count and count not in measured]:
                problems.append(f"{len(strange)} samples of boot {boot} were never measured")
    for (kind, boot), seqs in made.items():
        if missing := set(range(max(seqs) + 1)) - stored[kind, boot]:
            problems.append(f"{len(missing)} {kind}s of boot {boot} are missing")
    return problems


def main(faults: int) -> int:
    problems = 0
    for seed, protection in enumerate(("watchdog", "relay")):
        with tempfile.TemporaryDirectory() as folder:
            found = soak(faults, protection, seed, Path(folder))
        print(
            f"{protection}: {found.faults} faults in {found.hours:.1f} h, {found.records:,} records, "
            f"on for at most {found.longest_on_s:.1f} s, {len(found.problems)} problems",
            *found.problems,
            sep="\n",
        )
        problems += len(found.problems)
    return int(problems > 0)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 100))
