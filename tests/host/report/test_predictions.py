import numpy as np
import pytest

from tests.host.reduction.recordings import altered, table
from wickwatch.host.report.predictions import predicted_for, prediction_notes
from wickwatch.host.report.subject import subject_of
from wickwatch.host.sources.source import Source


@pytest.mark.parametrize(
    ("pipe", "angle_deg", "said"),
    [
        ({}, 0, ""),
        ({"wick": None}, 90, ""),
        ({"wick": None}, 0, "[pipe.wick]"),
        ({"fluid": "HFE-7000"}, 0, "HFE"),
    ],
)
def test_a_limit_is_predicted_or_the_report_says_why_not(pipe, angle_deg, said):
    roles = {"evaporator": ["E1"], "adiabatic": ["A1"], "condenser": ["C1"]}
    temps_c, angles_deg = {"E1": [45, 50], "A1": [42, 44], "C1": [40, 40]}, np.full(2, float(angle_deg))
    recording = table([10, 20], temps_c, roles, channels={"angle_deg": angles_deg})
    subject = subject_of(Source("table", recording, altered("sintered", pipe=pipe)))
    predicted, notes = predicted_for(subject, subject.limits[0]), prediction_notes(subject)
    assert (not predicted and said in notes[0]) if said else (predicted["q_max_w"] > 0 and not notes)
