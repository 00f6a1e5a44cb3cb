"""The predicted operating limits, at the temperatures at which a run reached its own."""

from dataclasses import replace

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Row
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import joined, vapour_text
from wickwatch.host.theory.fluids import is_dry, lack_of_properties
from wickwatch.host.theory.operating_limits import predicted_limits

ANGLES_DEG = range(-90, 91, 2)
SMOOTH_SHAPES = ("circular", "tapered", "flattened")


def by_vapour_temperature(subject: Subject) -> list[Subject]:
    """The subject in parts, each with the limits of one set temperature."""
    temps_c = dict.fromkeys(limit.get("set_vapour_c") for limit in subject.finished_angles)
    return [_at_temperature(subject, set_c) for set_c in temps_c]


def predicted_for(subject: Subject, limit: Fields) -> Row:
    if limit["angle_deg"] is None:
        return {}
    return _predicted_at(_at_temperature(subject, limit.get("set_vapour_c")), limit["angle_deg"])


def predicted_curve(subject: Subject) -> list[Fields]:
    return [row for angle_deg in ANGLES_DEG if (row := _predicted_at(subject, angle_deg))]


def prediction_notes(subject: Subject) -> list[str]:
    """Why a pipe with limits has no prediction beside them, where the user can mend that."""
    if not (subject.rig and subject.limits):
        return []
    if _has_an_unstated_wick(subject):
        return [
            "No limits are predicted: the pipe carried heat without gravity's help, but its rig file has no "
            "[pipe.wick]. Describe the wick to get them."
        ]
    lack = lack_of_properties(subject.rig.pipe.fluid)
    return [lack] if lack else []


def _at_temperature(subject: Subject, set_c: float | None) -> Subject:
    limits = [limit for limit in subject.finished_angles if limit.get("set_vapour_c") == set_c]
    name = joined([subject.name, vapour_text(limits) if limits else ""])
    return replace(subject, name=name, finished_angles=limits)


def _has_an_unstated_wick(subject: Subject) -> bool:
    """With no wick, theory gives a round bore 0 W at such an angle, which the measurement refutes."""
    pipe = subject.rig.pipe if subject.rig else None
    if pipe is None or pipe.wick or pipe.solid or is_dry(pipe.fluid) or pipe.shape not in SMOOTH_SHAPES:
        return False
    return any(
        row["q_max_w"] and row["angle_deg"] is not None and row["angle_deg"] <= 0 for row in subject.limits
    )


def _predicted_at(subject: Subject, angle_deg: float) -> Row:
    """Empty where nothing can be predicted. Little of a bubble cell's heater power enters the cell."""
    known = sorted(
        (limit["angle_deg"], limit["t_sat_c"])
        for limit in subject.limits
        if None not in (limit["angle_deg"], limit["t_sat_c"])
    )
    if subject.rig is None or subject.reduction == "bubble" or not known or _has_an_unstated_wick(subject):
        return {}
    temperature_c = float(np.interp(angle_deg, *np.transpose(known)))
    try:
        return predicted_limits(subject.rig, temperature_c, angle_deg) | {"angle_deg": angle_deg}
    except InputError:
        return {}
