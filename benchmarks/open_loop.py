"""The detectors on the logs of `model_logs`, whose settling times and dry-outs are known.

python -m benchmarks.open_loop
"""

import sys
from dataclasses import dataclass, field
from itertools import cycle
from statistics import fmean, median

from benchmarks.figure import Figure, report
from benchmarks.model_logs import Sample, Scenario, random_scenario, simulate
from wickwatch.shared.detect import DEFAULT_TOLERANCE_K
from wickwatch.shared.detect.points import PointDetectors

LOGS = 200
FAULTS = (None, "dryout", "dryout", "coolant")
GEYSER_TOLERANCE_K = 0.6
SHARE_RIGHT, WAIT_RATIO = 0.97, 1.15


def detect(samples: list[Sample], period_s: float, detectors: PointDetectors) -> list[dict]:
    """The events, each with the `row` of the sample that decided it."""
    return [
        {"row": row, **event}
        for row, sample in enumerate(samples)
        for event in detectors.update(period_s, sample.power_w, *sample.readings)
    ]


@dataclass
class Tally:
    within: list[bool] = field(default_factory=list)
    waits: list[float] = field(default_factory=list)
    """Each over the time that the noise-free pipe needs to come within the tolerance."""
    caught_k: list[float] = field(default_factory=list)
    false: int = 0
    missed: int = 0

    def add(self, scenario: Scenario) -> None:
        samples = list(simulate(scenario))
        events = detect(samples, scenario.period_s, PointDetectors())
        rows = len(samples) // len(scenario.powers_w)
        for step in range(len(scenario.powers_w) - bool(scenario.fault)):
            start = step * rows
            calls = [e for e in events if e["event"] == "steady" and start <= e["row"] < start + rows]
            true_c = [sample.healthy_c for sample in samples[start : start + rows]]
            geysers = step == 1 and scenario.geyser_k
            final_c = fmean(true_c[-rows // 4 :]) if geysers else true_c[-1]
            allowed_k = GEYSER_TOLERANCE_K if geysers else DEFAULT_TOLERANCE_K
            self.within.append(bool(calls) and abs(calls[0]["t_evap_c"] - final_c) <= allowed_k)
            if calls and not geysers:
                settled = max(
                    row for row, temp_c in enumerate(true_c, 1) if abs(temp_c - final_c) > allowed_k
                )
                self.waits.append((calls[0]["row"] - start) / settled)

        excess_k = next((samples[e["row"]].excess_k for e in events if e["event"] == "dryout"), None)
        if excess_k is None:
            self.missed += scenario.fault == "dryout"
        elif scenario.fault == "dryout" and excess_k > 0:
            self.caught_k.append(excess_k)
        else:
            self.false += 1


def measure() -> list[Figure]:
    tally = Tally()
    for seed, fault in zip(range(LOGS), cycle(FAULTS)):
        tally.add(random_scenario(seed, fault))
    share, wait = fmean(tally.within), median(tally.waits)
    caught = f"median {median(tally.caught_k):.1f} K, worst {max(tally.caught_k):.1f} K"
    return [
        Figure(
            "Steady calls in tolerance",
            f"{sum(tally.within)} of {len(tally.within)} ({share:.1%})",
            f"at least {SHARE_RIGHT:.0%}",
            share >= SHARE_RIGHT,
        ),
        Figure("Median wait over true settling", f"{wait:.2f}", f"at most {WAIT_RATIO}", wait <= WAIT_RATIO),
        Figure(
            "Dry-outs",
            f"{tally.false} false, {tally.missed} missed; {len(tally.caught_k)} caught within {caught}",
            "none false or missed",
            not (tally.false or tally.missed),
        ),
    ]


if __name__ == "__main__":
    sys.exit(report(measure()))
