"""A recording's steady points with their readings calibrated, before any result is worked out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.reduction.flags import Basis, Flag
from wickwatch.host.reduction.limits.curves import SAME_ANGLE_DEG
from wickwatch.host.reduction.limits.excluding import without_angles, without_sensors
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import UNKNOWN, known, nominal, u95, uncertain
from wickwatch.host.reduction.readings.instruments import Instruments, UnknownLogger
from wickwatch.host.reduction.readings.lost_sensors import LostSensors
from wickwatch.host.reduction.readings.observations import Observation, observe
from wickwatch.shared.detect import DEFAULT_TOLERANCE_K

if TYPE_CHECKING:
    from wickwatch.host.rig import Specimen
    from wickwatch.host.rig.calibration import Calibration

MIN_POWER_W = 1e-3
MAX_TABLE_ROWS = 10_000
"""A table of steady points is never this long; a log that lacks its time column often is."""


class CalibratedPoints:
    """Each point is made as it is taken, and they can be gone through only once."""

    def __init__(
        self,
        recording: Recording,
        rig: Specimen | None,
        calibration: Calibration | None,
        at_intervals: bool = False,
    ) -> None:
        if recording.time_s is None and len(recording.power_w) > MAX_TABLE_ROWS:
            raise InputError(
                f"a table of steady points may have {MAX_TABLE_ROWS:,} rows, not {len(recording.power_w):,}. "
                "If this is a time series, give --time or --period."
            )
        # A log's roles are the user's choice of columns. A run's follow the rig that it is reduced with.
        roles = rig.roles if rig and recording.events else recording.roles
        recording, roles = without_sensors(without_angles(recording), roles)
        if not any(name in recording.temps_c for name in roles.get("evaporator", [])):
            names = list(recording.temps_c)
            raise InputError(
                "there are no readings of any evaporator sensor. Give a rig whose sensors are named as in "
                f"the run: {', '.join(names[:8])}{' and so on' * (len(names) > 8)}."
            )
        self.recording, self.roles, self._rig = recording, roles, rig
        estimated = bool(rig and recording.events and rig.estimates_power)
        stated = rig.uncertainty if rig else UnknownLogger()
        self.instruments = Instruments(stated, roles, calibration, estimated)
        tolerance_k = rig.plan.tolerance_k if rig else DEFAULT_TOLERANCE_K
        self._observations, self.left_out = observe(recording, roles["evaporator"], tolerance_k, at_intervals)

    def __iter__(self) -> Iterator[tuple[Observation, Point]]:
        lost_sensors = LostSensors()
        for observation in self._observations:
            lost_sensors.stand_in(point := self.calibrated(observation))
            yield observation, point

    def first_curves(self, taken: Iterable[tuple[Observation, Point]]) -> list[list[Point]]:
        """At each set temperature: the unpowered pipe, and then the first angle's points by power."""
        starts: dict[float | None, Observation] = {}
        curves: dict[float | None, list[Point]] = defaultdict(list)
        for observation, point in taken if self.recording.time_s is not None else ():
            if _may_have_aged(point, curves):
                break
            start = starts.setdefault(set_c := point.about.get("set_vapour_c"), observation)
            turn_deg = (point.about.get("angle_deg") or 0) - (start.about.get("angle_deg") or 0)
            if observation.steady and point.powered and abs(turn_deg) < SAME_ANGLE_DEG:
                curves[set_c].append(point)
        return [
            [
                self.calibrated(starts[set_c].unpowered or Observation({}, {"power_w": 0.0}, {})),
                *sorted(points, key=lambda point: nominal(point.results["power_w"])),
            ]
            for set_c, points in curves.items()
        ]

    def calibrated(self, observation: Observation) -> Point:
        flags, labels, instruments, rig = observation.flags, observation.labels, self.instruments, self._rig
        temps_c = {n: instruments.temperature_c(n, raw, flags) for n, raw in observation.temps_c.items()}
        power_w = instruments.power_w(observation.meters, flags)
        powered = nominal(power_w) > max(MIN_POWER_W, u95(power_w))
        if not powered:
            flags.append(Flag.UNPOWERED if known(power_w) else Flag.POWER_MISSING)
        flow_l_min = instruments.flow_l_min(observation.meters.get("flow_l_min", UNKNOWN), flags)
        if not known(flow_l_min) and rig and rig.coolant.flow_l_min:
            flow_l_min = instruments.nominal_flow_l_min(rig.coolant.flow_l_min)
        named = next((str(text) for name, text in labels.items() if name.lower() == "fluid" and text), None)
        fluid = named or self.recording.fluid or (rig.pipe.fluid if rig else None)
        about = observation.about | {"q_net_basis": str(Basis.HEATER)}
        point = Point(temps_c, self.roles, powered, flow_l_min, fluid, about, labels, flags)
        point.room_c = observation.room_c
        point.results["power_w"] = point.results["q_net_w"] = power_w
        point.results["period_s"] = observation.period_s
        if rig and observation.measured_angle_deg is not None:
            angle_deg = uncertain(observation.measured_angle_deg, rig.angle_u95_deg, "inclinometer")
            point.results["measured_angle_deg"] = angle_deg
        return point


def _may_have_aged(point: Point, curves: dict[float | None, list[Point]]) -> bool:
    """A plan of steps lets R rise, which would pass for a loss. So only its first point or sweep is taken."""
    if "step" not in point.about:
        return False
    first = next((points[0] for points in curves.values() if points), point)
    is_same_sweep = point.about.get("repeat") and all(
        point.about[n] == first.about[n] for n in ("cycle", "step")
    )
    return Flag.UNSETTLED in point.flags or not (first is point or is_same_sweep)
