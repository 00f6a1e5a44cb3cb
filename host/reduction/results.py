"""Reduces a whole recording."""

from dataclasses import dataclass, field

from host.calibration.model import Calibration
from host.recording import Recording, Row
from host.reduction import heat_pipe
from host.reduction.angle_limits import angle_limits
from host.reduction.flags import Flag
from host.reduction.geometry import Geometry
from host.reduction.instruments import Instruments
from host.reduction.observations import Observation, observe
from host.reduction.point import Point
from host.reduction.quantity import UNKNOWN, known, nominal, u95
from host.rig import Rig
from host.rig.specimen import Uncertainty

LOGGER_UNCERTAINTY = Uncertainty(shared_cold_junctions="all")
"""Without a rig file, the sensors are taken to be on one logger."""
DEFAULT_TOLERANCE_K = 0.2
MIN_POWER_W = 1e-3


@dataclass(frozen=True)
class Results:
    points: list[Row]
    limits: list[Row]
    notes: list[str] = field(default_factory=list)
    """What was assumed or left out, in words for the user."""


def reduce(recording: Recording, rig: Rig | None = None, calibration: Calibration | None = None) -> Results:
    """The steady points of a run, a log or a table, and a run's maximum power at each angle."""
    roles = _roles(recording, rig)
    instruments = Instruments(rig.uncertainty if rig else LOGGER_UNCERTAINTY, roles, calibration)
    tolerance_k = rig.plan.tolerance_k if rig else DEFAULT_TOLERANCE_K
    points = [
        _reduce_point(_calibrate(observation, roles, instruments, rig), rig)
        for observation in observe(recording, roles.get("evaporator", []), tolerance_k)
    ]
    return Results(points, angle_limits(recording, points, instruments))


def _roles(recording: Recording, rig: Rig | None) -> dict[str, list[str]]:
    """A log's roles are the user's choice of columns. A run's follow the rig that it is reduced with."""
    return rig.roles if rig and recording.events else recording.roles


def _calibrate(
    observation: Observation, roles: dict[str, list[str]], instruments: Instruments, rig: Rig | None
) -> Point:
    flags = observation.flags
    temps_c = {name: instruments.temperature_c(name, raw, flags) for name, raw in observation.temps_c.items()}
    flow_l_min = observation.meters.get("flow_l_min", UNKNOWN)
    if not known(flow_l_min) and rig and rig.coolant.flow_l_min:
        flow_l_min = rig.coolant.flow_l_min
    flow_l_min = instruments.flow_l_min(flow_l_min, flags)
    point = Point(temps_c, roles, flow_l_min, observation.about, observation.labels, flags)
    point.results["power_w"] = point.results["q_net_w"] = instruments.power_w(observation.meters, flags)
    return point


def _reduce_point(point: Point, rig: Rig | None) -> Row:
    power_w = point.results["power_w"]
    powered = nominal(power_w) > max(MIN_POWER_W, u95(power_w))
    if not powered:
        point.flags.append(Flag.UNPOWERED if known(power_w) else Flag.POWER_MISSING)
    if rig is None:
        heat_pipe.add_resistance(point, powered)
        return point.row()
    geometry = Geometry(rig.pipe, rig.uncertainty)
    heat_pipe.add_net_heat(point, rig)
    heat_w, difference_k = heat_pipe.add_resistance(point, powered)
    heat_pipe.add_conductivity(
        point, heat_w, difference_k, geometry.effective_length_m, geometry.bore_area_m2
    )
    heat_pipe.add_coefficients(point, heat_w, difference_k, geometry)
    heat_pipe.add_coolant_balance(point, heat_w, rig)
    return point.row()
