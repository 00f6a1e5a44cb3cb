"""Logs of a first-order rig, for the tests of trends and transients."""

import numpy as np

from benchmarks.trends import lagged
from tests.host.reduction.recordings import PAIR
from wickwatch.host.measurements.recording import Recording

HOUR_S = 3600.0
DAY_S = 24 * HOUR_S


def log_of(time_s, power_w, resistance_k_per_w, tau_s=60.0, bath_c=25.0, noise_k=0.03):
    """The sink adds 0.1 K/W."""
    power_w = power_w + 0.0 * time_s
    heat_w = lagged(power_w, tau_s / (time_s[1] - time_s[0]))
    noises_k = np.random.default_rng(3).normal(0, noise_k, (2, len(time_s)))
    cold_c = bath_c + 0.1 * heat_w
    temps_c = {"E": cold_c + resistance_k_per_w * heat_w + noises_k[0], "C": cold_c + noises_k[1]}
    return Recording(time_s, power_w, temps_c, PAIR)


def save(log, path):
    columns = {"time_s": log.time_s, "power_w": log.power_w, **log.temps_c}
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, "%.3f", ",", header=",".join(columns), comments="")
