"""A week of sweeps in a 32-bit heap, through outages, killed hosts and power cuts.

    python -m benchmarks.soak [--days 7] [--faults 330] [--seed 0] [--rig qthp]

The rig has two sensors, unless one is named.
The seed fixes the faults and the noise. Where in its work a SIGKILL finds the host is left to chance.
"""

import argparse
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

from benchmarks.audit import MOST_LOST_S, Findings, Witness
from benchmarks.figure import Figure, report
from benchmarks.heap import BUDGET_KIB, HeapWatch, board_heap_kib, in_32_bits
from tests.rigs import SMALL, small_rig
from wickwatch.hil.bench import HOST_KILLED, Bench
from wickwatch.host.rig import Rig, load_rig

DAY_S = 86_400
LEAST_FAULTS = 300
HEAP_DRIFT_BYTES = 2048
LINK_FAULTS = ("link-outage", "half-open", HOST_KILLED)
POWER_FAULTS = ("power-cut", "power-cut-in-write")
# A restart would hide a leak, so the last part of the soak is one boot.
POWER_CUT_SHARE = 0.6
_LONGEST_POWER_CUT_S = 60
_TORN_WITHIN_S = 60
_OVERLAP_CHANCE = 0.3
_HEAP_READINGS = 15


@dataclass
class Outcome:
    findings: Findings = field(default_factory=Findings)
    faults: Counter[str] = field(default_factory=Counter)
    torn_writes: int = 0
    most_heap_kib: float = 0.0
    days: float = 0.0
    heap_free: list[int] = field(default_factory=list)
    """Read between the runs of the last boot, where nothing but a leak can change it."""


class Soak:
    def __init__(self, bench: Bench, seed: int) -> None:
        self._bench = bench
        self._random = Random(seed)
        self._witness = Witness(bench)
        self._heap = HeapWatch(bench)
        self._decks: dict[tuple[str, ...], list[str]] = {}
        self.outcome = Outcome()

    def run(self, seconds: float, faults: int, say: Callable[[str], None]) -> Outcome:
        bench, outcome, random = self._bench, self.outcome, self._random
        while (left := faults - outcome.faults.total()) > 0:
            power_cuts = outcome.faults.total() < faults * POWER_CUT_SHARE
            if not power_cuts and (not outcome.heap_free or bench.catch_up()["state"] == "idle"):
                self._read_heap()
            self._keep_sweeping()
            share_s = max(seconds - bench.now_s, 0) / left
            self._strike(power_cuts, share_s)
            # A short calm lets the next fault fall in the catching up.
            bench.advance(random.choice((0, random.uniform(0, share_s))))
            say(f"day {bench.now_s / DAY_S:.2f}: {outcome.faults.total()} faults")
        bench.advance(seconds - bench.now_s)
        self._read_heap()
        outcome.findings = findings = self._witness.audit()
        findings.problems += [
            f"trip: {event['detail']}" for event in findings.events if event["event"] == "trip"
        ]
        if tracebacks := self._heap.tracebacks():
            findings.problems.append(f"the firmware crashed: {tracebacks}")
        outcome.most_heap_kib = self._heap.most_kib()
        outcome.torn_writes, outcome.days = bench.emulator.flash.torn_writes, bench.now_s / DAY_S
        return outcome

    def _keep_sweeping(self) -> None:
        bench = self._bench
        if bench.catch_up()["state"] == "tripped":
            bench.command("clear")
        if do := {"idle": "start", "interrupted": "resume"}.get(bench.catch_up()["state"]):
            bench.command(do)

    def _read_heap(self) -> None:
        bench = self._bench
        bench.command("stop")
        bench.drain(within_s=DAY_S)
        # Samples that await their acknowledgement take some too.
        readings = [bench.catch_up()["status"]["heap_free"] for _ in range(_HEAP_READINGS)]
        self.outcome.heap_free.append(max(readings))

    def _strike(self, power_cuts: bool, share_s: float) -> None:
        """One fault, or a power cut within a fault of the link, and the time until it is over."""
        bench, random = self._bench, self._random
        name = self._deal(LINK_FAULTS + POWER_FAULTS * power_cuts)
        bench.advance(random.uniform(0, 5))
        if name in POWER_FAULTS:
            self._cut_power(name)
            return
        # Most are short, and a few outlast the spool.
        length_s = 30 if name == "half-open" else 1 + 6 * share_s * random.random() ** 3
        until_s = bench.now_s + length_s
        self._inject(name, length_s)
        if power_cuts and random.random() < _OVERLAP_CHANCE:
            bench.advance(random.uniform(0, length_s))
            self._cut_power(self._deal(POWER_FAULTS))
        bench.advance(until_s + 2 - bench.now_s)

    def _cut_power(self, name: str) -> None:
        bench, boots = self._bench, self._bench.emulator.boots
        self._inject(name, self._random.uniform(1, _LONGEST_POWER_CUT_S))
        if name == "power-cut-in-write":
            # With a link, the board seldom writes. Without, it spools.
            bench.advance(1)
            due_s = bench.now_s + _TORN_WITHIN_S
            bench.run_until(lambda: bench.emulator.boots > boots or bench.now_s > due_s)
            while bench.emulator.boots == boots:
                bench.inject("half-open")
                bench.advance(_TORN_WITHIN_S)
        bench.run_until(lambda: bench.emulator.boots > boots)

    def _inject(self, name: str, for_s: float) -> None:
        self._bench.inject(name, self._bench.now_s + self._random.random(), for_s=for_s)
        self.outcome.faults[name] += 1

    def _deal(self, names: tuple[str, ...]) -> str:
        """At random, but every kind once before any comes again, so that a short soak has them all."""
        if not self._decks.get(names):
            self._decks[names] = self._random.sample(names, len(names))
        return self._decks[names].pop()


def soak(
    days: float,
    faults: int,
    seed: int = 0,
    say: Callable[[str], None] = lambda _: None,
    rig: str | None = None,
) -> Outcome:
    with (
        in_32_bits(),
        tempfile.TemporaryDirectory() as data,
        Bench(_soaked(rig), Path(data), seed, heap_kib=board_heap_kib()) as bench,
    ):
        return Soak(bench, seed).run(days * DAY_S, faults, say)


def _soaked(name: str | None) -> Rig:
    """With the smallest spool, so that outages fill it."""
    if name:
        rig = load_rig(name)
        return rig.model_copy(update={"board": rig.board.model_copy(update={"spool_kib": 128})})
    return small_rig(
        sensors=SMALL["sensors"][::3],
        coolant={"meter": None},
        board={"spool_kib": 128},
        limits={"max_run_h": 240},
        plan={"angles_deg": [20, 0, 45], "repeats": 3, "auto_resumes": 3},
    )


def figures(outcome: Outcome) -> list[Figure]:
    findings, faults, (early, *_, late) = outcome.findings, outcome.faults, outcome.heap_free
    kinds = ", ".join(f"{count} {name}" for name, count in sorted(faults.items()))
    return [
        Figure(
            "Soak: faults",
            f"{faults.total()} in {outcome.days:.1f} days ({kinds}); {outcome.torn_writes} torn writes",
            f"{LEAST_FAULTS} in 7 days, some in a write",
            faults.total() >= LEAST_FAULTS and outcome.days >= 7 and outcome.torn_writes > 0,
        ),
        Figure(
            "Soak: records repeated, wrong, or missing outside recorded gaps and thinning",
            "; ".join(findings.problems[:5]) or "none",
            "none",
            not findings.problems,
            f"{findings.sampled:,} sampled: {findings.stored:,} stored, {findings.thinned:,} thinned, "
            f"{findings.in_gaps:,} in gaps; {len(findings.events):,} events, "
            f"{findings.count('point')} points",
        ),
        Figure(
            "Soak: most lost to one power cut",
            f"{findings.longest_loss_s:.0f} s",
            f"{MOST_LOST_S:.0f} s",
            findings.longest_loss_s <= MOST_LOST_S,
        ),
        Figure(
            "Soak: most heap in use",
            f"{outcome.most_heap_kib:.1f} KiB",
            f"{BUDGET_KIB} KiB",
            outcome.most_heap_kib <= BUDGET_KIB,
        ),
        Figure(
            "Soak: free heap at the end of the last boot",
            f"{late:,} B",
            f"within {HEAP_DRIFT_BYTES:,} B",
            late >= early - HEAP_DRIFT_BYTES,
            f"{early:,} B at its start, and {min(outcome.heap_free):,} B at the least",
        ),
    ]


def measure() -> list[Figure]:
    return figures(soak(7, 330))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=7)
    parser.add_argument("--faults", type=int, default=330)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rig")
    options = parser.parse_args()
    return report(figures(soak(**vars(options), say=lambda line: print(line, file=sys.stderr, flush=True))))


if __name__ == "__main__":
    sys.exit(main())
