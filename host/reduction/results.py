"""Reduces a whole recording."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, cast

from wickwatch.host import rows
from wickwatch.host.errors import InputError
from wickwatch.host.holes import describe_holes
from wickwatch.host.recording import Recording, Row
from wickwatch.host.reduction.angle_limits import curve_limits
from wickwatch.host.reduction.cold_tip import flag_cold_tip
from wickwatch.host.reduction.conditions import add_lifts, flag_missed_setpoint
from wickwatch.host.reduction.excluding import exclusion_notes, without_points, without_sensors
from wickwatch.host.reduction.flags import Flag, explain
from wickwatch.host.reduction.fluids import lack_of_properties
from wickwatch.host.reduction.gauges import Gauges
from wickwatch.host.reduction.instruments import METER_UNITS, THERMOMETER, Instruments, UnknownLogger
from wickwatch.host.reduction.observations import Observation, is_sweep, observe
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import UNKNOWN, known, nominal, u95, uncertain
from wickwatch.host.reduction.resistance import add_resistance
from wickwatch.host.reduction.sweep_limits import sweep_limits
from wickwatch.host.reduction.trials import allow_for_lost_sensors, trial_of
from wickwatch.host.reduction.verdicts import Trial
from wickwatch.host.replay import check_criteria
from wickwatch.shared.detect import DEFAULT_TOLERANCE_K
from wickwatch.shared.limits.resistance import DEFAULT_RISE_PCT

if TYPE_CHECKING:
    from wickwatch.host.rig import Specimen
    from wickwatch.host.rig.calibration import Calibration

MIN_POWER_W = 1e-3
MAX_TABLE_ROWS = 10_000
"""A table of steady points is never this long; a log that lacks its time column often is."""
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


def reduce(
    recording: Recording,
    rig: Specimen | None = None,
    calibration: Calibration | None = None,
    *,
    correlation: bool = True,
    max_delta_t_k: float | None = None,
    resistance_rise_pct: float | None = None,
) -> Results:
    """The steady points of a run, a log or a table, and the maximum power at each angle.

    Without a rig there is no geometry, so the results end at the resistance. `correlation=False` leaves out
    the micro heat pipes' correlation, and with it the seconds that fluid properties take to load.
    `max_delta_t_k` and `resistance_rise_pct` (0 for off) replace the plan's criteria for the limit.
    """
    criteria = _criteria(rig, max_delta_t_k, resistance_rise_pct)
    if recording.time_s is None and len(recording.power_w) > MAX_TABLE_ROWS:
        raise InputError(
            f"a table of steady points may have {MAX_TABLE_ROWS:,} rows, not {len(recording.power_w):,}. "
            "If this is a time series, give --time or --period."
        )
    # A log's roles are the user's choice of columns. A run's follow the rig that it is reduced with.
    roles = rig.roles if rig and recording.events else recording.roles
    recording, roles = without_sensors(recording, roles)
    if not any(name in recording.temps_c for name in roles.get("evaporator", [])):
        raise InputError(
            "there are no readings of any evaporator sensor. Give a rig whose sensors are named as in the "
            f"run: {', '.join(list(recording.temps_c)[:8])}{' and so on' * (len(recording.temps_c) > 8)}."
        )
    estimated = bool(rig and recording.events and rig.estimates_power)
    instruments = Instruments(rig.uncertainty if rig else UnknownLogger(), roles, calibration, estimated)
    tolerance_k = rig.plan.tolerance_k if rig else DEFAULT_TOLERANCE_K
    gauges = Gauges(recording, instruments, rig)
    trials = []
    carried: list[str] = []
    observations, left_out = observe(recording, roles.get("evaporator", []), tolerance_k)
    for observation in observations:
        point = _calibrated(observation, roles, instruments, rig, recording.fluid)
        if rig is None:
            add_resistance(point)
        else:
            from wickwatch.host.reduction.procedures import (
                reduce_on_rig,  # It imports the rig model, which is slow.
            )

            reduce_on_rig(point, rig, correlation)
        flag_cold_tip(point, rig)
        flag_missed_setpoint(point, rig, bool(recording.events))
        gauges.add_to(point, observation.gauged, observation.corrections_k)
        trials.append(trial_of(point, row := point.row(), observation))
        carried = carried or list(row)[: len(observation.labels)]  # They lead the row, under its names.
    recording, trials = without_points(recording, trials)
    allow_for_lost_sensors(trials, roles)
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
    notes += gauges.notes + _notes_on_fluids([trial.row for trial in trials], recording, rig)
    if any(Flag.NO_KNEE in limit["flags"] for limit in limits):
        notes.append(explain(Flag.NO_KNEE))
    points = cast("list[rows.Point]", [trial.row for trial in trials if trial.steady])
    if not recording.events:
        notes += left_out + _notes_on_a_file(points, rig)
    return Results(points, cast("list[rows.Limit]", limits), notes, criteria)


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
    limits = curve_limits([trial for trial in trials if trial.power_w], carried, criteria)
    # A `hold` run does not look for a limit, so it has one only where it met one.
    return [limit for limit in limits if limit["criterion"] or not recording.events]


def _calibrated(
    observation: Observation,
    roles: dict[str, list[str]],
    instruments: Instruments,
    rig: Specimen | None,
    fluid: str | None,
) -> Point:
    flags, labels = observation.flags, observation.labels
    temps_c = {name: instruments.temperature_c(name, raw, flags) for name, raw in observation.temps_c.items()}
    power_w = instruments.power_w(observation.meters, flags)
    powered = nominal(power_w) > max(MIN_POWER_W, u95(power_w))
    if not powered:
        flags.append(Flag.UNPOWERED if known(power_w) else Flag.POWER_MISSING)
    flow_l_min = instruments.flow_l_min(observation.meters.get("flow_l_min", UNKNOWN), flags)
    if not known(flow_l_min) and rig and rig.coolant.flow_l_min:
        flow_l_min = instruments.nominal_flow_l_min(rig.coolant.flow_l_min)
    named = next((str(text) for name, text in labels.items() if name.lower() == "fluid" and text), None)
    fluid = named or fluid or (rig.pipe.fluid if rig else None)
    point = Point(temps_c, roles, powered, flow_l_min, fluid, observation.about, labels, flags)
    point.results["power_w"] = point.results["q_net_w"] = power_w
    point.results["period_s"] = observation.period_s
    if rig and observation.measured_angle_deg is not None:
        angle_deg = uncertain(observation.measured_angle_deg, rig.uncertainty.angle_deg, "inclinometer")
        point.results["measured_angle_deg"] = angle_deg
    return point


def _notes(recording: Recording, rig: Specimen | None, calibration: Calibration | None) -> list[str]:
    notes = [describe_holes(recording.holes)] if recording.holes else []
    notes += exclusion_notes(recording)
    if rig is None:
        notes.append(
            "Without a rig, no heat loss is taken off and the instruments' errors are assumed; "
            "k_eff and the coefficients need a rig's geometry."
        )
    elif absent := [s.name for s in rig.sensors if recording.events and s.name not in recording.temps_c]:
        notes.append(f"The run has no readings of the rig's sensors {', '.join(absent)}.")
    if "condenser" not in recording.roles:
        notes.append("There is no resistance without a condenser sensor.")
    expected = {*recording.temps_c, *recording.channels, *recording.labels, *METER_UNITS, THERMOMETER}
    if calibration and (unused := [name for name in calibration.lines if name not in expected]):
        notes.append(f"The calibration of {', '.join(unused)} matches no sensor, and is not used.")
    return notes
