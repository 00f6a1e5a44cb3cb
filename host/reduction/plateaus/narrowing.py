"""The few signals in which a run's plateaus are sought, so that its other readings can stay on disk."""

from dataclasses import replace

import numpy as np

from wickwatch.host.measurements.blocks import blocks, stacked
from wickwatch.host.measurements.recording import Floats, Recording
from wickwatch.host.reduction.plateaus.signals import section_mean

SECTIONS = ("evaporator", "condenser")
STEPPED = ("set_w", "angle_deg")
"""The channels whose moves begin a step, beside the power's."""


def narrowed(run: Recording) -> Recording:
    """With each section's mean as its only sensor. `survey` finds the same plateaus in it as in the run."""
    assert run.time_s is not None
    rows = len(run.power_w)
    sections = {
        role: [run.temps_c[name] for name in run.roles[role]] for role in SECTIONS if run.roles.get(role)
    }
    time_s, power_w = np.empty(rows), np.empty(rows)
    means_c: dict[str, Floats] = {role: np.empty(rows) for role in sections}
    channels: dict[str, Floats] = {name: np.empty(rows) for name in STEPPED if name in run.channels}
    for block in blocks(rows):
        time_s[block], power_w[block] = run.time_s[block], run.power_w[block]
        for name, column in channels.items():
            column[block] = run.channels[name][block]
        for role, (first, *others) in sections.items():
            means_c[role][block] = sum((sensor[block] for sensor in others), first[block]) / (1 + len(others))
    for role, sensors in sections.items():
        if not np.isfinite(means_c[role]).all():  # What stands in for a lost reading depends on all the rest.
            means_c[role] = section_mean(list(stacked(sensors, slice(None))), rows)
    roles = {role: [role] for role in sections}
    return replace(
        run, time_s=time_s, power_w=power_w, temps_c=means_c, roles=roles, channels=channels, labels={}
    )
