"""The predicted operating limits, at the temperatures at which a run reached its own."""

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.recording import Row
from wickwatch.host.reduction.operating_limits import predicted_limits
from wickwatch.host.report.subject import Subject
from wickwatch.host.rows import Fields

ANGLES_DEG = range(-90, 91, 2)


def predicted_at(subject: Subject, angle_deg: float) -> Row:
    """Empty where nothing can be predicted. Little of a bubble cell's heater power enters the cell."""
    known = sorted(
        (limit["angle_deg"], limit["t_sat_c"])
        for limit in subject.limits
        if None not in (limit["angle_deg"], limit["t_sat_c"])
    )
    if subject.rig is None or subject.reduction == "bubble" or not known:
        return {}
    temperature_c = float(np.interp(angle_deg, *np.transpose(known)))
    try:
        return predicted_limits(subject.rig, temperature_c, angle_deg) | {"angle_deg": angle_deg}
    except InputError:
        return {}


def predicted_curve(subject: Subject) -> list[Fields]:
    return [row for angle_deg in ANGLES_DEG if (row := predicted_at(subject, angle_deg))]
