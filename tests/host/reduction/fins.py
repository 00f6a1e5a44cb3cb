"""A vapour bubble cell whose temperatures come from closed-form solutions."""

import math

from tests.host.reduction.recordings import altered, one_point
from wickwatch.host.reduction import reduce
from wickwatch.host.rig import parse_rig

ROOM_C = 22.0
ROD_M2, ROD_PERIMETER_M = math.pi / 4 * 4.76e-3**2, math.pi * 4.76e-3
WALL_M2, PERIMETER_M = 5.5e-3**2 - 3e-3**2, 4 * 5.5e-3


def cell(rod_u=25.0, heat_w=0.1, conductivity=8.0, surface_h=10.0, fluid="pentane", stated_h=10.0, **faults):
    """Two fins end to end, solved backwards from the heat at their joint. The cell's far end is insulated."""
    rig = altered("cvbt", pipe={"fluid": fluid, "surface_h_w_m2k": stated_h})
    rig = parse_rig(rig.model_dump() | {"cooler": None})
    m = math.sqrt(surface_h * PERIMETER_M / (conductivity * WALL_M2))
    joint_k = heat_w / (conductivity * WALL_M2 * m * math.tanh(m * 0.04))
    n = math.sqrt(rod_u * ROD_PERIMETER_M / (15 * ROD_M2))
    temps_c = {}
    for sensor in rig.sensors[:-1]:
        x = sensor.position_mm / 1000
        if sensor.role == "rod":
            rise_k = joint_k * math.cosh(n * (0.02 - x)) + heat_w / (15 * ROD_M2 * n) * math.sinh(
                n * (0.02 - x)
            )
        else:
            rise_k = joint_k * math.cosh(m * (0.04 - x)) / math.cosh(m * 0.04)
        temps_c[sensor.name] = ROOM_C + rise_k
    (point,) = reduce(one_point(rig, 1.5, **temps_c | faults), rig).points
    return point
