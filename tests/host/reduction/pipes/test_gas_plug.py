import numpy as np
import pytest
from pytest import approx

from tests.host.reduction.recordings import table
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.reduction import reduce
from wickwatch.host.rig import Specimen

PLACES_MM = np.arange(210, 300, 10.0)
NAMES = [f"C{mm:.0f}" for mm in PLACES_MM]
SENSORS = [
    {"name": n, "role": "condenser", "position_mm": mm} for n, mm in zip(NAMES, PLACES_MM, strict=True)
]
SENSORS += [{"name": "E", "role": "evaporator"}, {"name": "A", "role": "adiabatic"}]
PIPE = Specimen.model_validate(
    {
        "name": "aged",
        "sensors": SENSORS,
        "pipe": {"inner_diameter_mm": 10, "evaporator_mm": 100, "adiabatic_mm": 100, "condenser_mm": 100},
    }
)
UMOL_PER_MM = (7385 - 2339) * np.pi / 4 * 100 * 1e-3 / (8.314 * 293.15)
"""Water's vapour at 40 °C, over a plug at 20 °C, from the steam tables."""


def wall_c(plug_mm, blur_mm):
    """The wall as a fin either side of a flat front: 38 °C where it is clear, and 20 °C in the plug."""
    beyond = (PLACES_MM - (300 - np.asarray(plug_mm, float)[..., None])) / blur_mm
    shares = 0.5 - np.sign(beyond) * np.expm1(-np.abs(beyond)) / 2
    return dict(zip(NAMES, (38 - 18 * shares).T, strict=True))


@pytest.mark.parametrize("blur_mm", [0.5, 3, 6])
def test_the_gas_follows_from_the_plugs_length_however_blurred_its_front(blur_mm):
    plugs_mm = np.linspace(11, 70, 14)
    temps_c = {"E": [45] * 14, "A": [40] * 14, **wall_c(plugs_mm, blur_mm)}
    points = reduce(table([30] * 14, temps_c, PIPE.roles), PIPE).points
    for point, plug_mm in zip(points, plugs_mm, strict=True):
        assert point["plug_mm"] == approx(plug_mm, abs=point["plug_mm_u95"])
        assert point["gas_umol"] == approx(UMOL_PER_MM * plug_mm, abs=point["gas_umol_u95"])
    assert points[-1]["gas_umol_u95"] < 0.2 * points[-1]["gas_umol"]


def test_a_clear_condenser_has_no_plug_but_may_hide_one_beyond_its_last_sensor():
    (point,) = reduce(table(30, {"E": 45, "A": 40} | dict.fromkeys(NAMES, 38), PIPE.roles), PIPE).points
    assert (point["plug_mm"], point["plug_mm_u95"], point["tip_drop_k"]) == approx((0, 10, 2))
    assert "gas_umol" not in point


def test_a_failed_sensor_at_the_tip_gives_no_drop_in_place_of_its_neighbours():
    temps_c = {"E": 45, "A": 40} | dict.fromkeys(NAMES, 38) | {NAMES[-1]: np.nan}
    assert reduce(table(30, temps_c, PIPE.roles), PIPE).points[0]["tip_drop_k"] is None


def test_a_life_test_gives_the_rate_at_which_gas_is_made():
    hours = np.arange(0, 1001, 20.0)
    steady = np.ones(len(hours))
    temps_c = {"E": 45 * steady, "A": 40 * steady, **wall_c(0.06 * hours, 2)}
    rows = reduce(Recording(3600 * hours, 30 * steady, temps_c, PIPE.roles), PIPE, at_intervals=True).trend
    (gas,) = (row for row in rows if row["quantity"] == "gas_umol")
    assert gas["slope_per_1000_h"] == approx(60 * UMOL_PER_MM, rel=0.1)
    assert gas["slope_per_1000_h"] == approx(60 * UMOL_PER_MM, abs=gas["slope_per_1000_h_u95"])
    assert gas["drifts"] and gas["first"] == 0
