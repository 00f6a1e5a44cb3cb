"""Small recordings and rigs for the reduction's tests."""

from pathlib import Path

import numpy as np

from wickwatch.host.measurements.recording import Recording
from wickwatch.host.rig import load_rig, parse_rig

EXAMPLES = Path(__file__).parents[3] / "examples"
PAIR = {"evaporator": ["E"], "condenser": ["C"]}


def altered(name, **tables):
    """A built-in rig with some keys of some tables replaced."""
    rig = load_rig(name).model_dump()
    return parse_rig(rig | {table: rig[table] | keys for table, keys in tables.items()})


def table(power_w, temps_c, roles=PAIR, **fields):
    columns = {name: np.array(values, float, ndmin=1) for name, values in temps_c.items()}
    return Recording(None, np.array(power_w, float, ndmin=1), columns, roles, **fields)


def one_point(rig, power_w, **by_role_or_name):
    """Sensors that are not mentioned read 22 °C."""
    temps_c = {s.name: by_role_or_name.get(s.name, by_role_or_name.get(s.role, 22.0)) for s in rig.sensors}
    return table(power_w, temps_c, rig.roles)


def step_run(temps_c, /, roles=PAIR, window_s=60, **event):
    """One 10 W step at 1 Hz, with a `point` event on its last sample."""
    count = len(next(iter(temps_c.values())))
    point = {
        "event": "point",
        "time_s": count - 1,
        "step_s": count,
        "window_s": window_s,
        "set_w": 10,
    } | event
    return Recording(np.arange(float(count)), np.full(count, 10.0), temps_c, roles, events=[point])
