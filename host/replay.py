"""Feed a recorded log, sample by sample, through the detectors that run on the board."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.reasons import why
from wickwatch.host.measurements.recording import Floats, Recording, Row
from wickwatch.host.measurements.rows import Event, Fields
from wickwatch.host.notes import note
from wickwatch.shared.detect import DEFAULT_TOLERANCE_K
from wickwatch.shared.detect.dryout import STALL_K, Dryout
from wickwatch.shared.detect.points import PointDetectors
from wickwatch.shared.detect.power import BLANK_PERIODS, BLANK_S
from wickwatch.shared.limits import Criteria

if TYPE_CHECKING:
    from wickwatch.host.rig import Specimen

ROLES = ("evaporator", "adiabatic", "condenser")
NEW_ANGLE_DEG = 3.0  # More than an inclinometer wanders.
ROWS_AT_ONCE = 4096  # As Python floats, a whole log would take four times its memory.


def replay(
    recording: Recording,
    rig: "Specimen | None" = None,
    *,
    tolerance_k: float | None = None,
    max_delta_t_k: float | None = None,
    resistance_rise_pct: float | None = None,
) -> list[Event]:
    """The events that the board would have raised, each with the `time_s` at which it decided.

    The keywords replace the settings in the rig's plan. It warns where the power is unknown.
    """
    given = {
        "tolerance_k": tolerance_k,
        "max_delta_t_k": max_delta_t_k,
        "resistance_rise_pct": resistance_rise_pct,
    }
    plan = (rig.plan.model_dump() if rig else {}) | {
        key: value for key, value in given.items() if value is not None
    }
    check_criteria(max_delta_t_k, resistance_rise_pct)
    events = find_events(recording, plan.get("tolerance_k", DEFAULT_TOLERANCE_K), plan)
    _note_unknown_power(recording)
    return events


def check_criteria(max_delta_t_k: float | None, rise_pct: float | None) -> None:
    if max_delta_t_k is not None and not 0 < max_delta_t_k < math.inf:
        raise InputError(f"the largest ΔT cannot be {max_delta_t_k:g} K. Give one above 0, such as 10.")
    if rise_pct is not None and not 0 <= rise_pct < math.inf:
        raise InputError(f"the rise in R cannot be {rise_pct:g} %. Give one such as 25, or 0 to turn it off.")


def find_events(
    recording: Recording, tolerance_k: float = DEFAULT_TOLERANCE_K, plan: Any = None
) -> list[Event]:
    """Like the board, this starts afresh at each angle and takes no point while the heater is off."""
    if recording.time_s is None:
        raise InputError("The log has no time column. Name it with --time, or give --period SECONDS.")
    if not 0 < tolerance_k < math.inf:
        raise InputError(f"A tolerance of {tolerance_k:g} K cannot be met. Give one above 0.")
    names = [recording.roles.get(role, []) for role in ROLES]
    if not any(np.isfinite(recording.temps_c[name]).any() for name in names[0]):
        raise InputError("The evaporator columns hold no readings. Name others with --evaporator.")
    if not np.isfinite(recording.power_w).any():
        raise InputError("The power column holds no readings. Name another, or a constant: --power 4.5W.")

    absent = np.full(len(recording.time_s), np.nan)
    columns = [recording.time_s, recording.power_w]
    columns += [recording.channels.get(name, absent) for name in ("set_w", "angle_deg")]
    columns += [recording.temps_c[name] for section in names for name in section]
    adiabatic, condenser = len(names[0]), len(names[0]) + len(names[1])

    events, plan = [], plan or {}
    detectors = PointDetectors(tolerance_k, Criteria(plan))
    last_s, last_set_w, step_deg = float(recording.time_s[0]), math.nan, math.nan
    for time_s, power_w, set_w, angle_deg, *temps_c in _rows(columns):
        if abs(angle_deg - step_deg) > NEW_ANGLE_DEG:
            detectors.begin_angle(Criteria(plan))
            step_deg = angle_deg
        elif math.isnan(step_deg):
            step_deg = angle_deg
        if set_w == 0 < last_set_w and _has_begun_to_dry(detectors.dryout):
            cut = detectors.dryout.cut(False, detectors.power_w, True)
            events.append(_described(cut, last_s, angle_deg, names[0]))
        if set_w != last_set_w and not math.isnan(set_w):
            detectors.begin_step(set_w)
            last_set_w = set_w
        sections = temps_c[:adiabatic], temps_c[adiabatic:condenser], temps_c[condenser:]
        for event in detectors.update(time_s - last_s, power_w, *sections):
            if not detectors.power.off:
                events.append(_described(event, time_s, angle_deg, names[0]))
        last_s = time_s
    return events


def _has_begun_to_dry(dryout: Dryout) -> bool:
    """Whoever ran the test may have cut the heater at the first sign: the evaporator running ahead while the
    rest cools. A sweep does, once it has seen the pipe run away."""
    is_ahead = dryout.runaway.shortfall_k > STALL_K / 4 + dryout.swing_k
    return dryout.has_cooled and is_ahead and not dryout.ended


def _note_unknown_power(recording: Recording) -> None:
    assert recording.time_s is not None
    time_s = recording.time_s
    known_s = time_s[np.isfinite(recording.power_w)]
    edges_s = np.concatenate([time_s[:1], known_s, time_s[-1:]])
    usual_s = float(np.median(np.diff(known_s))) if len(known_s) > 1 else 0.0
    rows_between = np.searchsorted(time_s, edges_s[1:]) - np.searchsorted(time_s, edges_s[:-1], "right")
    blanks = np.flatnonzero((np.diff(edges_s) > max(BLANK_S, BLANK_PERIODS * usual_s)) & (rows_between > 0))
    if not len(blanks):
        return
    more = f", and in {len(blanks) - 1} later stretches" if len(blanks) > 1 else ""
    first_s, last_s = edges_s[blanks[0]], edges_s[blanks[0] + 1]
    note(
        f"the power is unknown from {first_s:,.0f} s to {last_s:,.0f} s{more}, so there is no verdict there."
    )


def _rows(columns: list[Floats]) -> Iterator[list[Any]]:
    for start in range(0, len(columns[0]), ROWS_AT_ONCE):
        yield from np.column_stack([column[start : start + ROWS_AT_ONCE] for column in columns]).tolist()


def _described(event: Fields, time_s: float, angle_deg: float, sensors: list[str]) -> Event:
    row: Row = {"time_s": time_s, **event}
    if row.get("sensor") is not None:
        row["sensor"] = sensors[row["sensor"]]
    if not math.isnan(angle_deg):
        row["angle_deg"] = angle_deg
    row["why"] = why(row, row.get("sensor"))
    return cast(Event, row)
