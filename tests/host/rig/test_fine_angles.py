import pytest

from tests.rigs import small_rig
from wickwatch.host.report.wording import angle_text
from wickwatch.host.rig.checks import findings


@pytest.mark.parametrize(("tolerance_deg", "warnings"), [(1, 1), (0.4, 0)])
def test_angles_that_could_pass_for_each_other_are_a_warning(tolerance_deg, warnings):
    rig = small_rig(plan={"angles_deg": [0, -1, -2, -2, -3]}, tilt={"tolerance_deg": tolerance_deg})
    assert sum("tilt.tolerance_deg" in str(finding) for finding in findings(rig)) == warnings


def test_a_report_gives_an_angle_as_it_was_planned():
    assert [angle_text(angle) for angle in (22.5, -0.25, 90.0, 0.0, 44.8731)] == [
        "+22.5°",
        "−0.25°",
        "+90°",
        "0°",
        "+45°",
    ]
