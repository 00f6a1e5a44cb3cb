"""Reduces a whole recording."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from typing import TYPE_CHECKING, cast

from wickwatch.host.measurements import rows
from wickwatch.host.measurements.holes import describe_holes
from wickwatch.host.measurements.recording import Recording, Row
from wickwatch.host.measurements.step_events import with_each_point_once
from wickwatch.host.reduction.ageing.trend import trend
from wickwatch.host.reduction.calibrated import CalibratedPoints
from wickwatch.host.reduction.conditions import add_lifts, flag_missed_setpoint
from wickwatch.host.reduction.flags import Flag, explain
from wickwatch.host.reduction.limits.angle_limits import curve_limits
from wickwatch.host.reduction.limits.excluding import exclusion_notes, mark_excluded
from wickwatch.host.reduction.limits.sweep_limits import sweep_limits
from wickwatch.host.reduction.limits.trials import trial_of
from wickwatch.host.reduction.limits.verdicts import Trial
from wickwatch.host.reduction.losses.notes import loss_notes
from wickwatch.host.reduction.pipes.cold_tip import flag_cold_tip
from wickwatch.host.reduction.pipes.gas_plug import add_tip
from wickwatch.host.reduction.pipes.gauges import Gauges
from wickwatch.host.reduction.readings.instruments import METER_UNITS, THERMOMETER
from wickwatch.host.reduction.readings.observations import is_sweep
from wickwatch.host.reduction.readings.strays import stray_notes
from wickwatch.host.reduction.resistance import add_resistance
from wickwatch.host.replay import check_criteria
from wickwatch.host.theory.fluids import lack_of_properties
from wickwatch.shared.limits.resistance import DEFAULT_RISE_PCT

if TYPE_CHECKING:
    from wickwatch.host.rig import Specimen
    from wickwatch.host.rig.calibration import Calibration

MAX_POINTS_AHEAD = 64
"""What a run shows of its heat loss is sought in this many points, which are held in memory at once."""
NO_POINTS = (
    "No powered, steady stretch was found. `wickwatch replay` shows whether the pipe dried out. "
    "For a table of steady points, give --time none."
)
NO_LIMIT_SOUGHT = ("rod", "bubble")
"""The reductions that are not run to find a limit, and in which a rising R is no dry-out."""


@dataclass(frozen=True)
class Results:
    points: list[rows.Point]
    limits: list[rows.Limit]
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out, in words for the user."""
    criteria: Row = field(default_factory=dict)
    """The `resistance_rise_pct` and `max_delta_t_k` that the limits were judged by."""

    @cached_property
    def trend(self) -> list[rows.Trend]:
        """Of each quantity at each test condition that has three points or more."""
        return trend(self.points, self.limits)


def reduce(
    recording: Recording,
    rig: Specimen | None = None,
    calibration: Calibration | None = None,
    *,
    correlation: bool = True,
    at_intervals: bool = False,
    max_delta_t_k: float | None = None,
    resistance_rise_pct: float | None = None,
) -> Results:
    """The steady points of a run, a log or a table, and the maximum power at each angle.

    Without a rig there is no geometry, so the results end at the resistance. `correlation=False` leaves out
    the micro heat pipes' correlation, and with it the seconds that fluid properties take to load.
    `max_delta_t_k` and `resistance_rise_pct` (0 for off) replace the plan's criteria for the limit.
    `at_intervals` cuts a log's steps into points at intervals even where they rest, to show a trend.
    """
    criteria = _criteria(rig, max_delta_t_k, resistance_rise_pct)
    calibrated = CalibratedPoints(with_each_point_once(recording), rig, calibration, at_intervals)
    recording, instruments = calibrated.recording, calibrated.instruments
    gauges = Gauges(recording, instruments, rig)
    trials, carried = _trials(calibrated, gauges, rig, calibration, correlation)
    mark_excluded(recording, trials)
    if is_sweep(recording):
        again = max_delta_t_k is not None or resistance_rise_pct is not None or bool(recording.exclusions)
        limits = sweep_limits(recording, trials, instruments, criteria, again)
        add_lifts([*limits, *(trial.row for trial in trials)], rig)
    else:
        limits = _limits(recording, trials, carried, criteria)
    if any(hole.events for hole in recording.holes):
        # A hole can hide a whole visit to an angle, so no row can be said to be clear of it.
        for row in (*limits, *(trial.row for trial in trials)):
            row["flags"] = [*row.get("flags", ()), Flag.EVENTS_LOST.value]
    notes = _notes(recording, rig, calibration)
    notes += loss_notes([trial.row for trial in trials])
    notes += gauges.notes + _notes_on_fluids([trial.row for trial in trials], recording, rig)
    if any(Flag.NO_KNEE in limit["flags"] for limit in limits):
        notes.append(explain(Flag.NO_KNEE))
    points = cast("list[rows.Point]", [trial.row for trial in trials if trial.steady and not trial.excluded])
    if not recording.events:
        notes += calibrated.left_out + _notes_on_a_file(points, rig)
    return Results(points, cast("list[rows.Limit]", limits), notes, criteria)


def _trials(
    calibrated: CalibratedPoints,
    gauges: Gauges,
    rig: Specimen | None,
    calibration: Calibration | None,
    correlation: bool,
) -> tuple[list[Trial], list[str]]:
    """The reduced points, and the names in their rows of a table's other columns."""
    points = iter(calibrated)
    first = list(islice(points, MAX_POINTS_AHEAD))
    curves = calibrated.first_curves(first)
    unpowered = {curve[1].about.get("set_vapour_c"): curve[0] for curve in curves}
    if rig:  # These import the rig model, which is slow.
        from wickwatch.host.reduction.losses.heat_loss import LossToRoom
        from wickwatch.host.reduction.procedures import reduce_on_rig

        loss = LossToRoom(rig, calibration, curves)
    trials = []
    carried: list[str] = []
    for observation, point in chain(first, points):
        if rig:
            reduce_on_rig(point, rig, loss, correlation)
        else:
            add_resistance(point)
        flag_cold_tip(point, rig)
        add_tip(point, rig)
        flag_missed_setpoint(point, rig, bool(calibrated.recording.events))
        gauges.add_to(point, observation.gauged, observation.corrections_k)
        row = point.row()
        trials.append(trial_of(point, row, observation, unpowered.get(row.get("set_vapour_c"))))
        carried = carried or list(row)[: len(observation.labels)]  # They lead the row, under its names.
    return trials, carried


def _notes_on_a_file(points: list[rows.Point], rig: Specimen | None) -> list[str]:
    if rig and rig.reduction == "micro" and any((point["angle_deg"] or 0) > 0 for point in points):
        return [
            "Angles are taken as written: positive has the evaporator below. "
            "Iqbal's table has it uphill; for that, add --adverse-angles."
        ]
    return [] if points else [NO_POINTS]


def _notes_on_fluids(points: list[Row], recording: Recording, rig: Specimen | None) -> list[str]:
    fluid = recording.fluid or (rig.pipe.fluid if rig else None)
    if any(Flag.NO_PROPERTIES in point["flags"] for point in points):
        return list(filter(None, [lack_of_properties(fluid)]))
    if any(point.get("pressure_pa") for point in points) and not any(p["pressure_excess_pa"] for p in points):
        return ["The excess over saturation needs an adiabatic sensor, and the fluid from --rig or --fluid."]
    return []


def _criteria(rig: Specimen | None, max_delta_t_k: float | None, rise_pct: float | None) -> Row:
    check_criteria(max_delta_t_k, rise_pct)
    if rise_pct is None and rig:
        rise_pct = 0 if rig.reduction in NO_LIMIT_SOUGHT else rig.plan.resistance_rise_pct
    settings = rig.plan.model_dump(include=set(rig.plan.criteria_keys())) if rig else {}
    return settings | {
        "resistance_rise_pct": DEFAULT_RISE_PCT if rise_pct is None else rise_pct,
        "max_delta_t_k": max_delta_t_k or (rig.plan.max_delta_t_k if rig else None),
    }


def _limits(recording: Recording, trials: list[Trial], carried: list[str], criteria: Row) -> list[Row]:
    limits = curve_limits(
        [trial for trial in trials if trial.power_w and not trial.excluded], carried, criteria
    )
    # A `hold` run does not look for a limit, so it has one only where it met one.
    return [limit for limit in limits if limit["criterion"] or not recording.events]


def _notes(recording: Recording, rig: Specimen | None, calibration: Calibration | None) -> list[str]:
    notes = [describe_holes(recording.holes)] if recording.holes else []
    notes += exclusion_notes(recording) + stray_notes(recording)
    if rig is None:
        notes.append(
            "Without a rig, these results rest on the heater's power: no heat loss is taken off or allowed "
            "for. The instruments' errors are assumed, and k_eff and the coefficients need a rig's geometry."
        )
    elif absent := [s.name for s in rig.sensors if recording.events and s.name not in recording.temps_c]:
        notes.append(f"The run has no readings of the rig's sensors {', '.join(absent)}.")
    if "condenser" not in recording.roles:
        notes.append("There is no resistance without a condenser sensor.")
    expected = {*recording.temps_c, *recording.channels, *recording.labels, *METER_UNITS, THERMOMETER}
    if calibration and (unused := [name for name in calibration.lines if name not in expected]):
        notes.append(f"The calibration of {', '.join(unused)} matches no sensor, and is not used.")
    return notes
