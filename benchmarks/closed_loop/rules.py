"""Simpler dry-out rules, tried on the very steps that Wickwatch ran, each over a range of settings.

To give them their best chance, their readings are cleared of spikes and each starts afresh at every step.
All are held to one standard: any cut of a healthy step is false, even one that Wickwatch would try again.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import median_filter

from benchmarks.closed_loop.campaign import MISSED_K, Campaign, Step

NEARLY_WET = 0.9
"""A wick that begins to dry just as its step ends has not run away, and no rule could see it."""
MEDIAN_SAMPLES = 5
CEILINGS_C = np.arange(30.0, 200, 5)
RATE_WINDOWS_S = (5, 20, 60)
RATES_K_PER_MIN = np.geomspace(0.5, 500, 31)
PAGE_HINKLEY_BLOCK_S = 5
PAGE_HINKLEY_DELTAS_K = (0.0, 0.02, 0.1)
PAGE_HINKLEY_THRESHOLDS_K = (1.0, 2.0, 4.0, 8.0, 16.0)

Alarms = Iterator[tuple[str, int | None]]
"""For each setting, the second of the step at which the rule first fires."""


@dataclass
class Score:
    false: int = 0
    missed: int = 0
    rises_k: list[float] = field(default_factory=list)
    """How far each dry-out that was caught had gone."""
    misjudged: set[int] = field(default_factory=set)
    """The seeds with a false or a missed one."""

    def add(self, seed: int, step: Step, alarm_at: int | None) -> None:
        if alarm_at is not None and (step.dried_at is None or alarm_at < step.dried_at):
            if step.at_steady_limit:
                return
            self.false += 1
        elif step.dried_at is None or (alarm_at is None and step.wetted > NEARLY_WET):
            return
        elif alarm_at is None or step.rise_k[alarm_at - step.dried_at] > MISSED_K:
            self.missed += 1
        else:
            self.rises_k.append(step.rise_k[alarm_at - step.dried_at])
            return
        self.misjudged.add(seed)

    def __str__(self) -> str:
        median_k, worst_k = np.percentile(self.rises_k or [np.nan], [50, 100])
        return f"{self.false} false, {self.missed} missed, median {median_k:.1f} K, worst {worst_k:.1f} K"


def _first_over(signal: np.ndarray, levels: np.ndarray, delay_s: int = 0) -> list[int | None]:
    firsts = np.searchsorted(np.maximum.accumulate(signal), levels)
    return [int(first) + delay_s if first < len(signal) else None for first in firsts]


def temperature_limit(hottest_c: np.ndarray) -> Alarms:
    for ceiling_c, at in zip(CEILINGS_C, _first_over(hottest_c, CEILINGS_C), strict=True):
        yield f"{ceiling_c:.0f} °C", at


def rate_limit(hottest_c: np.ndarray) -> Alarms:
    for window_s in RATE_WINDOWS_S:
        rates = (hottest_c[window_s:] - hottest_c[:-window_s]) * 60 / window_s
        for rate, at in zip(RATES_K_PER_MIN, _first_over(rates, RATES_K_PER_MIN, window_s), strict=True):
            yield f"{rate:.3g} K/min over {window_s} s", at


def page_hinkley(hottest_c: np.ndarray) -> Alarms:
    """On the rise in each block of seconds. On the temperature itself it would fire at every step."""
    from river.drift import PageHinkley  # It is slow to load, and only --rules needs it.

    block_s = PAGE_HINKLEY_BLOCK_S
    rises_k = np.diff(hottest_c[::block_s]).tolist()
    for delta_k in PAGE_HINKLEY_DELTAS_K:
        for threshold_k in PAGE_HINKLEY_THRESHOLDS_K:
            test = PageHinkley(min_instances=3, delta=delta_k, threshold=threshold_k, mode="up")
            at = None
            for block, rise_k in enumerate(rises_k, 1):
                test.update(rise_k)
                if test.drift_detected:
                    at = block * block_s
                    break
            yield f"delta {delta_k:g} K, threshold {threshold_k:g} K", at


RULES: dict[str, Callable[[np.ndarray], Alarms]] = {
    "Temperature limit": temperature_limit,
    "Rate limit": rate_limit,
    "Page-Hinkley": page_hinkley,
}


class Scores:
    def __init__(self) -> None:
        self.wickwatch = Score()
        self._rules: dict[str, dict[str, Score]] = {name: {} for name in RULES}

    def add(self, campaign: Campaign) -> None:
        for step in campaign.steps:
            if step.set_w:
                self.wickwatch.add(campaign.case.seed, step, step.alarm_at)
                hottest_c = median_filter(step.hottest_c, MEDIAN_SAMPLES, mode="mirror")
                for name, rule in RULES.items():
                    for setting, at in rule(hottest_c):
                        self._rules[name].setdefault(setting, Score()).add(campaign.case.seed, step, at)

    def best(self, name: str) -> tuple[str, Score]:
        """The setting that misjudges the fewest plants, chosen with hindsight."""
        return min(self._rules[name].items(), key=lambda item: (len(item[1].misjudged), sum(item[1].rises_k)))
