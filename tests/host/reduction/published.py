"""The published table and inputs, reduced once for the tests that compare with them."""

import math
from dataclasses import replace
from functools import cache

from tests.host.reduction.recordings import EXAMPLES, altered
from wickwatch.host.logs.mapping import to_recording
from wickwatch.host.logs.read import read_log
from wickwatch.host.reduction import equations, reduce
from wickwatch.host.reduction.geometry import Geometry
from wickwatch.host.reduction.quantity import nominal, u95, uncertain, uncertain_pct
from wickwatch.host.rig import load_rig

PIPES = {
    "circular": "circular",
    "triangular": "triangular",
    "square": "square",
    "convergent-divergent": "tapered",
}


@cache
def iqbal_points(coolant_c=25):
    """All rows, each reduced with its own rig. The thesis's 45° is -45° here."""
    log, found = read_log(EXAMPLES / "iqbal2014-tmmhp.csv"), []
    for pipe, shape in PIPES.items():
        rig = altered(f"tmmhp-{shape}", coolant={"temperature_c": coolant_c})
        whole = to_recording(log, rig=rig)
        rows = [row for row, name in enumerate(whole.labels["pipe"]) if name == pipe]
        part = replace(
            whole,
            power_w=whole.power_w[rows],
            temps_c={name: column[rows] for name, column in whole.temps_c.items()},
            channels={"angle_deg": -whole.channels["angle_deg"][rows]},
            labels={name: [column[row] for row in rows] for name, column in whole.labels.items()},
        )
        found += reduce(part, rig).points
    return found


def key(point):
    return point["pipe"], point["fluid"], point["angle_deg"], point["power_w"]


def at(points, *wanted):
    return next(point for point in points if key(point) == wanted)


def lees_k_eff_u95_pct(bore_u95_m):
    """From the uncertainties that the thesis states for its inputs."""
    rig = load_rig("qthp")
    conductivity = equations.effective_conductivity_w_mk(
        uncertain_pct(75.8, math.hypot(1.0, 2.5), "power"),
        Geometry(rig.pipe, rig.uncertainty).effective_length_m,
        math.pi / 4 * uncertain(5.4e-3, bore_u95_m, "bore") ** 2,
        uncertain_pct(26.7, 5.6, "temperatures"),
    )
    return 100 * u95(conductivity) / nominal(conductivity)
