"""Zeroes sensors against each other on a cold, isothermal rig."""

import math
from collections.abc import Sequence

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Floats, Recording
from wickwatch.host.reduction.quantity import mean, nominal, u95
from wickwatch.host.reduction.readings.averaging import is_present, means_with_scatter, without_spikes
from wickwatch.host.reduction.readings.drift import trend_k
from wickwatch.host.rig.calibration import Calibration, Line
from wickwatch.host.rig.pipe import Uncertainty

WINDOW_S = 600.0
MIN_WINDOW_S = 300.0
MIN_ROWS = 10
MAX_POWER_W = 0.05
"""Above a power monitor's offset, and below any test's first step."""
MAX_DRIFT_K = 0.1
"""Of a role's mean against the rig's, over the window."""
MAX_COMMON_DRIFT_K = 0.3
SENSOR_MARGIN = 2.0
ROLE_MARGIN = 1.5
"""A sensor, or a role's mean, may differ from the rest by this many times its stated uncertainty."""


def zero_sensors(
    recording: Recording, stated: Uncertainty | None = None, only: Sequence[str] = ()
) -> Calibration:
    """Offsets that bring each sensor to the mean of all, over the recording's last ten minutes.

    `only` lists the sensors or roles to zero. Raises InputError unless they were cold, still and alike.
    """
    window = _cold_window(recording)
    names = _chosen(recording, only)
    temps_c = without_spikes(np.array([recording.temps_c[name][window] for name in names], dtype=float))
    if dead := [name for name, present in zip(names, is_present(temps_c), strict=True) if not present]:
        raise InputError(
            f"there are no readings of {', '.join(dead)}. Mend them, or name the rest with --only."
        )
    groups = {
        role: [names.index(n) for n in members if n in names] for role, members in recording.roles.items()
    }
    groups = {role: rows for role, rows in groups.items() if rows}
    _check_still(trend_k(temps_c), groups)
    means_c = means_with_scatter(temps_c)
    _check_isothermal(
        np.array([nominal(mean_c) for mean_c in means_c]), names, groups, stated or Uncertainty()
    )

    rig_c = mean(means_c)
    lines = {
        name: Line(
            method="zero",
            gain=1,
            offset=nominal(rig_c - mean_c),
            centre=nominal(mean_c),
            centre_u95=u95(rig_c - mean_c),
            gain_u95=None,
            lowest=nominal(mean_c),
            highest=nominal(mean_c),
            points=temps_c.shape[1],
        )
        for name, mean_c in zip(names, means_c, strict=True)
    }
    return Calibration(lines=lines)


def _cold_window(recording: Recording) -> slice:
    time_s = recording.time_s
    if time_s is None:
        raise InputError("zeroing needs a time series. Give --time or --period.")
    start = int(np.searchsorted(time_s, time_s[-1] - WINDOW_S)) if len(time_s) else 0
    if len(time_s) - start < MIN_ROWS or time_s[-1] - time_s[start] < MIN_WINDOW_S:
        raise InputError(f"the record is too short to zero from. Log {WINDOW_S / 60:g} minutes at 0 W.")
    power_w = recording.power_w[start:]
    if np.nansum(np.abs(power_w)) > MAX_POWER_W * np.isfinite(power_w).sum():
        raise InputError(
            f"the heater was on in the last {WINDOW_S / 60:g} minutes. Let the rig cool, then log it at 0 W."
        )
    return slice(start, None)


def _chosen(recording: Recording, only: Sequence[str]) -> list[str]:
    names = list(dict.fromkeys(name for word in only for name in recording.roles.get(word, [word])))
    if unknown := [name for name in names if name not in recording.temps_c]:
        raise InputError(
            f"there is no sensor or role {unknown[0]!r:.40}. The roles are {', '.join(recording.roles)}."
        )
    if len(names := names or list(recording.temps_c)) < 2:
        raise InputError("zeroing sets sensors against each other. Give at least two.")
    return names


def _check_still(trends_k: Floats, groups: dict[str, list[int]]) -> None:
    common_k = float(trends_k.mean())
    drifts = [("the rig", common_k, MAX_COMMON_DRIFT_K)]
    drifts += [
        (f"the {role} sensors", trends_k[rows].mean() - common_k, MAX_DRIFT_K)
        for role, rows in groups.items()
    ]
    for what, drift_k, allowed_k in drifts:
        if abs(drift_k) > allowed_k:
            raise InputError(
                f"the rig has not settled: {what} moved by {drift_k:+.2f} K. Wait, and log again."
            )


def _check_isothermal(
    means_c: Floats, names: list[str], groups: dict[str, list[int]], stated: Uncertainty
) -> None:
    is_shared = stated.shared_cold_junctions == "all"
    own_k = math.hypot(stated.sensor_k, 0 if is_shared else stated.cold_junction_k)
    suspects = [(name, [row], SENSOR_MARGIN) for row, name in enumerate(names)]
    suspects += [(f"the {role} mean", rows, ROLE_MARGIN) for role, rows in groups.items() if len(rows) > 1]
    worst_excess, worst = 1.0, ""
    for what, rows, margin in suspects:
        if len(others_c := np.delete(means_c, rows)):
            apart_k = means_c[rows].mean() - others_c.mean()
            allowed_k = (
                margin * max(own_k, stated.stability_k, 1e-3) * math.sqrt(1 / len(rows) + 1 / len(others_c))
            )
            if abs(apart_k) / allowed_k > worst_excess:
                worst_excess, worst = abs(apart_k) / allowed_k, f"{what} is {apart_k:+.2f} K from the rest"
    if worst:
        raise InputError(
            f"the rig is not isothermal: {worst}, more than the sensors' errors explain.\n"
            "Stop the coolant and wait, or name the sensors that are at one temperature with --only."
        )
