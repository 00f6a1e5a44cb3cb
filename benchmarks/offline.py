"""A rig with no link for many hours, on a board that is charged for its computing.

python -m benchmarks.offline [--rig qthp] [--hours 12] [--seed 0]
"""

import argparse
import json
import re
import statistics
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks.audit import Findings, Witness
from benchmarks.figure import Figure, report
from wickwatch.hil.bench import Bench
from wickwatch.hil.peripherals import Work
from wickwatch.host.rig import load_rig

RIG = "qthp"
HOURS = 12
MOST_OVER_ORDINARY = 3
_NOTICES = re.compile(rb'"thinned": (\[{[ -~]*?}\])')
_OFF_S = 5


@dataclass(frozen=True)
class Outcome:
    ticks: list[Work]
    """While offline."""
    start_up_s: float
    """From the firmware's first line to its watchdog's first feed, on the full spool."""
    findings: Findings
    thinnings: int

    @property
    def ordinary_ms(self) -> float:
        return 1000 * statistics.median(tick.busy_s for tick in self.ticks)

    @property
    def most_computing_ms(self) -> float:
        """Outside the file system, whose calls the firmware cannot divide."""
        return 1000 * max(tick.busy_s - tick.flash_s for tick in self.ticks)

    @property
    def most_busy_ms(self) -> float:
        return 1000 * max(tick.busy_s for tick in self.ticks)

    @property
    def resets(self) -> list[str]:
        """The cause of each boot after the first."""
        return [event["cause"] for event in self.findings.events if event["event"] == "boot"][1:]


def thinnings_in_flash(bench: Bench) -> set[tuple[int, int]]:
    """Where each pass ends that the journal tells of. The host hears of them merged, and only later."""
    found = (json.loads(text) for text in _NOTICES.findall(bench.emulator.flash.image))
    return {(notice["to_boot"], notice["to_seq"]) for notices in found for notice in notices}


def offline(folder: Path, hours: float, spool_kib: int, name: str = RIG, seed: int = 0) -> Outcome:
    """The power is cut once, as the first thinning begins, and the run resumes by itself."""
    rig = load_rig(name)
    changes = {
        "board": rig.board.model_copy(update={"spool_kib": spool_kib}),
        "plan": rig.plan.model_copy(update={"auto_resumes": 1, "repeats": 2}),
    }
    with Bench(rig.model_copy(update=changes), folder, seed) as bench:
        witness, emulator = Witness(bench), bench.emulator
        bench.command("start")
        until_s, ticks = bench.now_s + hours * 3600, list[Work]()
        bench.inject("link-outage", for_s=hours * 3600)
        emulator.peripherals.on_feed = ticks.append
        while not (passes := thinnings_in_flash(bench)) and bench.now_s < until_s:
            bench.advance(20)
        bench.inject("power-cut", for_s=_OFF_S)
        bench.run_until(lambda: emulator.boots == 2, 60)
        began_s, before_cut = bench.now_s, len(ticks)
        fed_s: list[float] = []
        emulator.peripherals.on_feed = lambda _: fed_s.append(bench.now_s)
        bench.run_until(lambda: fed_s, 60)
        emulator.peripherals.on_feed = ticks.append
        while (left_s := until_s - bench.now_s - 1) > 0:
            bench.advance(min(left_s, 60))
            passes |= thinnings_in_flash(bench)
        emulator.peripherals.on_feed = None
        findings = witness.audit()
    if len(ticks) == before_cut:
        findings.problems.append("the spool never filled")
    findings.problems += [f"tripped: {each['reason']}" for each in findings.events if each["event"] == "trip"]
    return Outcome(ticks, fed_s[0] - began_s, findings, len(passes))


def measure(name: str = RIG, hours: float = HOURS, seed: int = 0) -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        found = offline(Path(folder), hours, load_rig(name).board.spool_kib, name, seed)
    costliest = {"outside the file system": found.most_computing_ms, "in all": found.most_busy_ms}
    return [
        Figure(
            f"{name}, {hours:g} hours offline",
            "; ".join(found.findings.problems)
            or f"{found.thinnings} thinnings; restarts: {', '.join(found.resets)}",
            "several thinnings, and no restart but the power cut",
            not found.findings.problems and found.thinnings >= 3 and found.resets == ["power"],
        ),
        *(
            Figure(
                f"Offline: costliest tick, {what}",
                f"{ms:.0f} ms, {ms / found.ordinary_ms:.1f} times the median {found.ordinary_ms:.0f} ms",
                f"{MOST_OVER_ORDINARY} times",
                ms <= MOST_OVER_ORDINARY * found.ordinary_ms,
            )
            for what, ms in costliest.items()
        ),
        Figure("Offline: start-up on a full spool", f"{found.start_up_s:.1f} s", "reported", None),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rig", default=RIG)
    parser.add_argument("--hours", type=float, default=HOURS)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    sys.exit(report(measure(arguments.rig, arguments.hours, arguments.seed)))
