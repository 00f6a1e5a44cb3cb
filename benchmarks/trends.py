"""How often a pipe that does not age is said to drift, and how well slopes and time constants are found.

python -m benchmarks.trends [PIPES [FIRST_SEED]]
"""

import sys
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from benchmarks.figure import Figure, report
from wickwatch.host.measurements.recording import Floats, Recording
from wickwatch.host.reduction import reduce
from wickwatch.host.reduction.transients.measures import transients

PIPES = 200
FIRST_SEED = 9000
HOUR_S, DAY_S = 3600.0, 86_400.0
ROLES = {"evaporator": ["E"], "adiabatic": ["A"], "condenser": ["C1", "C2"]}
RISE = 0.1
MOST_FALSE_PCT = 5
LEAST_COVERED_PCT = 92


@dataclass(frozen=True)
class LongTest:
    log: Recording
    slope_per_1000_h: float
    """Of ΔT over the heater's power, which is the R that a log without a rig file gives."""


def lagged(values: Floats, time_constant_rows: float) -> Floats:
    keep = np.exp(-1 / time_constant_rows)
    return np.asarray(lfilter([0, 1 - keep], [1, -keep], values))


def wander(random: np.random.Generator, rows: int, correlation_rows: float) -> Floats:
    """Autoregressive noise with a standard deviation of 1."""
    keep = np.exp(-1 / correlation_rows)
    kicks = random.normal(size=rows)
    kicks[1:] *= np.sqrt(1 - keep**2)
    return np.asarray(lfilter([1], [1, -keep], kicks))


def long_test(seed: int, rise: float = 0.0) -> LongTest:
    """A life test of 24 to 1,000 h, or for an odd seed 30 to 300 cycles. R rises by the share `rise`."""
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    tau_s, power_w, difference_k = between(30, 300), between(5, 100), between(3, 25)
    if seed % 2:
        half_s = max(150, tau_s * between(2, 10))
        time_s = np.arange(0, 2 * half_s * round(between(30, 300)), half_s / 40)
        is_on = np.arange(len(time_s)) // 40 % 2 == 0
    else:
        time_s = np.linspace(0, between(24, 1000) * HOUR_S, 10_000)
        is_on = np.ones(len(time_s), bool)
    rows, scan_s = len(time_s), time_s[1]

    def daily(most_k: float) -> Floats:
        swing = np.sin(2 * np.pi * (time_s / DAY_S + random.random()))
        return random.uniform(0, most_k) * (swing + wander(random, rows, 3 * DAY_S / scan_s) / 2)

    room_k, bath_k = daily(3), daily(1.5)
    heater_w = is_on * power_w * (1 + 0.005 * wander(random, rows, HOUR_S / scan_s))
    # The block loses up to 0.3 % of the power for each kelvin, and R falls by up to 1 % for each kelvin.
    net_w = lagged(heater_w * (1 + random.uniform(0, 0.003) * (room_k - bath_k)), tau_s / scan_s)
    resistance = difference_k / power_w * (1 + rise * time_s / time_s[-1])
    resistance *= 1 - random.uniform(0, 0.01) * bath_k
    resistance *= 1 + between(0.001, 0.02) * wander(random, rows, between(0.2, 10) * HOUR_S / scan_s)
    condenser_c = 30 + bath_k + net_w / power_w * between(1, 10)
    temps_c = {}
    for name, share in (("E", 1), ("A", 0.3), ("C1", 0), ("C2", 0)):
        correlated_k = between(0.01, 0.15) * wander(random, rows, between(0.05, 6) * HOUR_S / scan_s)
        errors_k = correlated_k + random.normal(0, between(0.01, 0.1), rows) + random.normal(0, 0.02) * room_k
        temps_c[name] = condenser_c + share * resistance * net_w + errors_k
    slope = difference_k / power_w * rise / (time_s[-1] / HOUR_S / 1000)
    return LongTest(Recording(time_s, heater_w, temps_c, ROLES), slope)


def start_up(seed: int) -> tuple[Recording, float]:
    """And its time constant. The step lasts for 2 to 12 of them, and begins between two scans."""
    random = np.random.default_rng([seed, 1])
    tau_s, rise_k = random.uniform(20, 400), random.uniform(3, 50)
    time_s = np.arange(0, tau_s * (1 + random.uniform(2, 12)), tau_s / random.uniform(5, 100))
    made = -np.expm1(-np.maximum(0, time_s - tau_s) / tau_s)
    noise_k = random.normal(0, random.uniform(0.01, 0.2), (2, len(time_s)))
    temps_c = {"E": 25 + rise_k * made + noise_k[0], "C": 25 + rise_k / 4 * made + noise_k[1]}
    return Recording(
        time_s, 20.0 * (time_s >= tau_s), temps_c, {"evaporator": ["E"], "condenser": ["C"]}
    ), tau_s


def measure(pipes: int = PIPES, first: int = FIRST_SEED) -> list[Figure]:
    seeds = range(first, first + pipes)
    steady = [reduce(long_test(seed).log, at_intervals=True).trend for seed in seeds]
    false = sum(any(row["drifts"] for row in rows) for rows in steady)
    found = covered = 0
    for test in (long_test(seed + pipes, RISE) for seed in seeds):
        for row in reduce(test.log, at_intervals=True).trend[:1]:
            found += row["drifts"]
            error = (row["slope_per_1000_h"] or 0) - test.slope_per_1000_h
            covered += abs(error) <= (row["slope_per_1000_h_u95"] or 0)
    errors, timed = [], 0
    for log, tau_s in map(start_up, seeds):
        for change in transients(log):
            errors.append(abs((change["tau_s"] or 0) / tau_s - 1))
            timed += errors[-1] * tau_s <= (change["tau_s_u95"] or 0)

    def share(what: str, count: int, target: str, met: bool | None) -> Figure:
        return Figure(what, f"{count} of {pipes}", target, met)

    least, enough = f"At least {LEAST_COVERED_PCT} %", LEAST_COVERED_PCT / 100 * pipes
    is_rare = false <= MOST_FALSE_PCT / 100 * pipes
    return [
        share("Pipes that do not age, and get a trend", sum(map(bool, steady)), "All", all(steady)),
        share("Of those, said to drift in R, ΔT or the tip", false, f"At most {MOST_FALSE_PCT} %", is_rare),
        share(f"Pipes whose R rises by {100 * RISE:g} %, said to drift in R", found, "", None),
        share("Their true slope is within its interval", covered, least, covered >= enough),
        share("Start-ups whose true time constant is within its interval", timed, least, timed >= enough),
        Figure("Median error of the time constant", f"{100 * np.median(errors):.1f} %", "", None),
    ]


if __name__ == "__main__":
    sys.exit(report(measure(*map(int, sys.argv[1:]))))
