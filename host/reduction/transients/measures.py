"""The time constant, the time to 90 % and the overshoot of each change of power, and any late start."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.measurements.rows import Transient
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.limits.excluding import without_sensors
from wickwatch.host.reduction.plateaus.balance import SMALL_SHARE
from wickwatch.host.reduction.plateaus.stuck import without_stuck
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, fields, known, nominal, u95, uncertain
from wickwatch.host.reduction.transients.changes import Change, find_changes
from wickwatch.host.reduction.transients.response import ONE_TAU, Response, response_of

if TYPE_CHECKING:
    from wickwatch.host.rig import Specimen

BLOCK_NOTE = (
    "A time constant is the rig's as much as the pipe's: the heater block's heat capacity and the cooling "
    "share in it. Compare pipes only on one rig."
)
MEASURES = ("change_k", "tau_s", "t90_s", "dead_time_s", "overshoot_k", "delay_s", "superheat_k")
THIRD_TAU = 1 - math.exp(-1 / 3)
STIRRED, MOVING = 0.15, 0.3
"""Shares of the cold side's change. Conduction along the wall of a pipe that has not started gives less."""
LATE_SHARE = 0.2
"""Of the evaporator's change. With less made before the cold side stirs, that is only the rig's own lag."""
ONE_MODE_SHARE = 0.25
"""How far the time to 90 % may be from that of one exponential."""
GAIN_SHARE = 0.0075
"""The error of a class 2 thermocouple in a change of temperature. Its offset cancels."""


def transients(recording: Recording, rig: Specimen | None = None) -> list[Transient]:
    """One row for each change of power, from the mean of the evaporator's sensors as they were read."""
    return [row for row, _ in responses(recording, rig)]


def responses(
    recording: Recording, rig: Specimen | None, most: int | None = None
) -> Iterator[tuple[Transient, Change]]:
    if recording.time_s is None:
        raise InputError("transients are found in a time series. Give --time or --period.")
    recording = recording if recording.events else without_stuck(recording)[0]
    recording, roles = without_sensors(recording, rig.roles if rig and recording.events else recording.roles)
    if not any(name in recording.temps_c for name in roles.get("evaporator", [])):
        raise InputError("there are no readings of any evaporator sensor. Name one that has some.")
    for change in find_changes(recording, roles, most):
        measures, flags = _measured(change)
        # A log that begins with the heater on has a change there only if the evaporator shows it.
        if change.from_w is not None or _is_a_start(change):
            row = {"time_s": float(change.time_s[0]), "from_w": change.from_w, "power_w": change.power_w}
            for name in MEASURES:
                row |= fields(name, measures.get(name, UNKNOWN))
            yield cast("Transient", row | {"flags": [str(flag) for flag in flags]}), change


def _is_a_start(change: Change) -> bool:
    late_c = change.hot_c[len(change.hot_c) // 2 :]
    return bool(late_c.mean() - change.hot_c[0] > max(1.0, 4 * late_c.std()))


def _measured(change: Change) -> tuple[dict[str, Quantity], list[Flag]]:
    flags = [Flag.POWER_VARIES] * (not change.is_held)
    hot = response_of(change.time_s, change.hot_c, change.before_c[0])
    if hot is None:
        return {}, [*flags, Flag.NO_LEVEL]
    size_k, scan_s = abs(hot.change_k), float(np.median(np.diff(change.time_s)))
    gain = uncertain(1, GAIN_SHARE, "sensors")
    share = uncertain(0, math.hypot(hot.noise_share, hot.change_u95_k / size_k), "curve")
    peak_s, overshoot = hot.peak()
    measures = {
        "change_k": uncertain(hot.change_k, hot.change_u95_k, "curve") * gain,
        "overshoot_k": (overshoot + share) * size_k * gain,
    }
    flags += [Flag.EXTRAPOLATED] * (not hot.is_settled)
    if hot.shares[1] > 1 - SMALL_SHARE / 2 or hot.shares[0] > ONE_TAU:
        return measures, [*flags, Flag.TOO_FAST]

    # The power changed somewhere between two rows.
    origin_s = uncertain(0, scan_s, "scan")
    t28_s, t63_s, t90_s = (hot.time_to_s(each) for each in (THIRD_TAU, ONE_TAU, 0.9))
    # One exponential makes these two shares a third of a time constant, and one, after it begins.
    dead_s = (3 * t28_s - t63_s) / 2
    has_begun = hot.shares[0] > hot.noise_share
    if nominal(dead_s) > u95(dead_s) or (has_begun and nominal(dead_s) > -scan_s):
        tau_s = 1.5 * (t63_s - t28_s)
    elif has_begun:  # It cannot have begun before the last row at the old power.
        dead_s = uncertain(-scan_s, min(scan_s, u95(dead_s) - nominal(dead_s) - scan_s), "scan")
        tau_s = t63_s - dead_s
    else:
        # Where the rise spans a few rows, its own shape shows when it began.
        shown_s = abs(nominal(dead_s)) + u95(dead_s) if nominal(t28_s) > scan_s else scan_s
        tau_s = t63_s + uncertain(0, min(scan_s, shown_s), "scan")
        dead_s = uncertain(0, u95(dead_s), "curve")
    early_s = max(0.0, -nominal(dead_s))
    measures |= {
        "tau_s": tau_s,
        "t90_s": t90_s + early_s + origin_s,
        "dead_time_s": dead_s + early_s + origin_s,
    }
    misfit_s = t90_s - dead_s - math.log(10) * tau_s
    if overshoot or abs(nominal(misfit_s)) > ONE_MODE_SHARE * nominal(t90_s) + u95(misfit_s):
        flags.append(Flag.NOT_FIRST_ORDER)
    if change.is_held and hot.change_k > 0 and (change.from_w or 0) < SMALL_SHARE / 2 * change.power_w:
        measures |= _late_start(change, hot, peak_s if overshoot else UNKNOWN, scan_s)
    return measures, flags


def _late_start(change: Change, hot: Response, peak_s: float, scan_s: float) -> dict[str, Quantity]:
    """The pipe has started when its cold side begins to warm. Or else when the evaporator falls back."""
    cold = response_of(change.time_s, change.cold_c, change.before_c[1], roughly=True)
    start_s, doubt_s = peak_s, scan_s
    if cold and cold.change_k < 0:  # A bath that holds the vapour has drawn the evaporator back.
        return {}
    if cold and cold.noise_share < STIRRED:
        stirred_s, moving_s = cold.time_to_s(STIRRED), cold.time_to_s(MOVING)
        # Back along the exponential through the two.
        lead_s = (moving_s - stirred_s) / (math.log1p(-MOVING) / math.log1p(-STIRRED) - 1)
        onset_s = stirred_s - lead_s
        is_late = np.interp(nominal(onset_s) - u95(onset_s), hot.elapsed_s, hot.shares) > LATE_SHARE
        if is_late and nominal(onset_s) > scan_s:
            start_s, doubt_s = nominal(onset_s), math.hypot(u95(onset_s), scan_s)
        elif not known(peak_s):
            return {"delay_s": 0.0, "superheat_k": 0.0}
    if not known(start_s):
        return {}
    around_s = start_s + np.array([-doubt_s, 0, doubt_s])
    ahead_k = hot.change_k * np.interp(around_s, hot.elapsed_s, hot.shares)
    if cold:
        ahead_k -= cold.change_k * np.interp(around_s, cold.elapsed_s, cold.shares)
    doubt_k = math.hypot(
        np.abs(ahead_k - ahead_k[1]).max(), hot.noise_share * hot.change_k, GAIN_SHARE * ahead_k[1]
    )
    return {
        "delay_s": uncertain(start_s, doubt_s, "curve"),
        "superheat_k": uncertain(ahead_k[1], doubt_k, "curve"),
    }
