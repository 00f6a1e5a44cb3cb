"""Reduces a whole recording."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from host.errors import InputError
from host.recording import Recording, Row
from host.reduction.angle_limits import angle_limits
from host.reduction.flags import Flag
from host.reduction.instruments import METER_UNITS, THERMOMETER, Instruments, UnknownLogger
from host.reduction.observations import Observation, observe
from host.reduction.point import Point
from host.reduction.quantity import UNKNOWN, known, nominal, u95
from host.reduction.resistance import add_resistance
from shared.detect import DEFAULT_TOLERANCE_K

if TYPE_CHECKING:
    from host.calibration import Calibration
    from host.rig import Rig

MIN_POWER_W = 1e-3
MAX_TABLE_ROWS = 10_000
"""A table of steady points is never this long; a log that lacks its time column often is."""


@dataclass(frozen=True)
class Results:
    points: list[Row]
    limits: list[Row]
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out, in words for the user."""


def reduce(
    recording: Recording,
    rig: Rig | None = None,
    calibration: Calibration | None = None,
    *,
    correlation: bool = True,
) -> Results:
    """The steady points of a run, a log or a table, and a run's maximum power at each angle.

    Without a rig there is no geometry, so the results end at the resistance. `correlation=False` leaves out
    the micro heat pipes' correlation, and with it the seconds that fluid properties take to load.
    """
    if recording.time_s is None and len(recording.power_w) > MAX_TABLE_ROWS:
        raise InputError(
            f"a table of steady points may have {MAX_TABLE_ROWS:,} rows, not {len(recording.power_w):,}. "
            "If this is a time series, give --time or --period."
        )
    # A log's roles are the user's choice of columns. A run's follow the rig that it is reduced with.
    roles = rig.roles if rig and recording.events else recording.roles
    if not any(name in recording.temps_c for name in roles.get("evaporator", [])):
        raise InputError(
            "there are no readings of any evaporator sensor. Give a rig whose sensors are named as in the "
            f"run: {', '.join(list(recording.temps_c)[:8])}{' and so on' * (len(recording.temps_c) > 8)}."
        )
    estimated = bool(rig and recording.events and rig.heater.monitor is None)
    instruments = Instruments(rig.uncertainty if rig else UnknownLogger(), roles, calibration, estimated)
    tolerance_k = rig.plan.tolerance_k if rig else DEFAULT_TOLERANCE_K
    rows = []
    for observation in observe(recording, roles.get("evaporator", []), tolerance_k):
        point = _calibrated(observation, roles, instruments, rig)
        if rig is None:
            add_resistance(point)
        else:
            from host.reduction.procedures import reduce_on_rig  # It imports the rig model, which is slow.

            reduce_on_rig(point, rig, correlation)
        rows.append(point.row())
    return Results(rows, angle_limits(recording, rows, instruments), _notes(recording, rig, calibration))


def _calibrated(
    observation: Observation, roles: dict[str, list[str]], instruments: Instruments, rig: Rig | None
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
    fluid = named or (rig.pipe.fluid if rig else None)
    point = Point(temps_c, roles, powered, flow_l_min, fluid, observation.about, labels, flags)
    point.results["power_w"] = point.results["q_net_w"] = power_w
    return point


def _notes(recording: Recording, rig: Rig | None, calibration: Calibration | None) -> list[str]:
    notes = []
    if rig is None:
        notes.append(
            "Without a rig, no heat loss is taken off and the instruments' errors are assumed; "
            "k_eff and the coefficients need a rig's geometry."
        )
    elif absent := [s.name for s in rig.sensors if recording.events and s.name not in recording.temps_c]:
        notes.append(f"The run has no readings of the rig's sensors {', '.join(absent)}.")
    if "condenser" not in recording.roles:
        notes.append("There is no resistance without a condenser sensor.")
    expected = {*recording.temps_c, *METER_UNITS, THERMOMETER}
    if calibration and (unused := [name for name in calibration.lines if name not in expected]):
        notes.append(f"The calibration of {', '.join(unused)} matches no sensor, and is not used.")
    return notes
