"""Reduces a whole recording."""

from dataclasses import dataclass, field

from host.calibration.model import METER_UNITS, THERMOMETER, Calibration
from host.errors import InputError
from host.recording import Recording, Row
from host.reduction import bubble, heat_pipe, micro
from host.reduction.angle_limits import angle_limits
from host.reduction.correlation import add_correlation
from host.reduction.flags import Flag
from host.reduction.geometry import Geometry
from host.reduction.instruments import Instruments
from host.reduction.observations import Observation, observe
from host.reduction.point import Point
from host.reduction.quantity import UNKNOWN, known, nominal, u95
from host.reduction.rod_check import add_rod_check
from host.rig import Rig
from host.rig.specimen import Uncertainty

LOGGER_UNCERTAINTY = Uncertainty(shared_cold_junctions="all")
"""Without a rig file, the sensors are taken to be on one logger."""
DEFAULT_TOLERANCE_K = 0.2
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
    estimated = bool(rig and recording.events and rig.heater.monitor is None)
    instruments = Instruments(rig.uncertainty if rig else LOGGER_UNCERTAINTY, roles, calibration, estimated)
    tolerance_k = rig.plan.tolerance_k if rig else DEFAULT_TOLERANCE_K
    rows = []
    for observation in observe(recording, roles.get("evaporator", []), tolerance_k):
        point = _calibrated(observation, roles, instruments, rig)
        if rig is None:
            heat_pipe.add_resistance(point)
        else:
            _reduce_on_rig(point, rig, correlation)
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


def _reduce_on_rig(point: Point, rig: Rig, correlation: bool) -> None:
    geometry = Geometry(rig.pipe, rig.uncertainty)
    if rig.reduction == "bubble":
        if rig.rod is None or not rig.pipe.wall_mm:
            raise InputError(
                'reduction = "bubble" needs a [rod] table and pipe.wall_mm. Add them to the rig.'
            )
        bubble.add_heat_input(point, rig, rig.rod)
        heat_w, difference_k = heat_pipe.add_resistance(point)
        heat_pipe.add_conductivity(
            point, heat_w, difference_k, geometry.effective_length_m, geometry.wall_area_m2
        )
        bubble.add_cell_profile(point, rig, geometry)
        return

    losses_w = heat_pipe.add_net_heat(point, rig)
    heat_w, difference_k = heat_pipe.add_resistance(point)
    heat_pipe.add_conductivity(
        point, heat_w, difference_k, geometry.effective_length_m, geometry.bore_area_m2
    )
    heat_pipe.add_coolant_balance(point, heat_w, rig)
    if rig.reduction == "rod":
        add_rod_check(point, rig, geometry, losses_w)
        return
    heat_pipe.add_coefficients(point, heat_w, difference_k, geometry)
    if rig.reduction == "micro":
        if micro.is_other_pipe(point, rig):
            point.flags.append(Flag.OTHER_PIPE)
        micro.add_fluxes(point, rig, geometry)
        if correlation:
            add_correlation(point, rig, geometry)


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
