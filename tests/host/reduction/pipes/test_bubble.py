"""The paper has no tables, so these compare with closed-form solutions."""

import numpy as np
import pytest
from pytest import approx

from tests.host.reduction.fins import cell
from wickwatch.host.errors import InputError
from wickwatch.host.reduction.fits.curvature import pressure_gradient
from wickwatch.host.theory.fluids import saturation


@pytest.mark.parametrize("rod_u, heat_w", [(5, 0.05), (25, 0.1), (200, 0.4)])
def test_the_fin_fit_recovers_u_and_the_heat_input(rod_u, heat_w):
    point = cell(rod_u, heat_w)
    assert (point["rod_u_w_m2k"], point["q_net_w"]) == approx((rod_u, heat_w), rel=1e-4)


def test_the_sensor_at_the_joint_is_left_out():
    assert cell(R5=20.0)["q_net_w"] == approx(0.1, rel=1e-4)


@pytest.mark.parametrize("conductivity", [1.38, 8, 100])
def test_the_local_conductivity_is_recovered_and_the_balance_closes(conductivity):
    point = cell(conductivity=conductivity)
    # Beside the insulated end, both the flux and the slope vanish.
    assert [place["k_eff_w_mk"] for place in point["profile"][:-1]] == approx([conductivity] * 9, rel=0.05)
    assert point["balance_error_pct"] == approx(0, abs=1)


def test_a_dry_cell_gives_its_own_surface_coefficient():
    point = cell(conductivity=1.38, surface_h=14, fluid="none")
    assert point["surface_h_w_m2k"] == approx(14, rel=1e-4)


def test_a_wrong_surface_coefficient_shows_in_the_closure():
    assert cell(surface_h=10, stated_h=5)["balance_error_pct"] == approx(50, abs=1)


def test_without_a_surface_coefficient_the_rods_stands_in_and_is_flagged():
    point = cell(stated_h=None)
    assert point["surface_h_w_m2k"] == approx(25, rel=1e-4)
    assert "surface_h_assumed" in point["flags"]


def test_too_few_rod_sensors_are_flagged():
    point = cell(R2=np.nan, R3=np.nan)
    assert point["q_net_w"] is None
    assert {"fin_fit_failed", "sensor_missing"} <= set(point["flags"])


def test_the_pressure_gradient_follows_the_curvatures_slope():
    along_mm = np.arange(30, 1, -1.0)
    rows = pressure_gradient(along_mm, 900 + 1500 * np.exp(-along_mm / 10), "pentane", 30)
    expected = saturation("pentane", 30).tension_n_m * 1500 / 0.01 * np.exp(-along_mm[::-1] / 10)
    assert [row["pressure_gradient_pa_m"] for row in rows] == approx(expected, rel=0.01)


def test_the_gradients_interval_holds_the_truth_under_noise():
    along_mm, random = np.arange(20.0), np.random.default_rng(0)
    truth = saturation("pentane", 30).tension_n_m * 40_000
    profiles = (random.normal(2000 - 40 * along_mm, 10) for _ in range(60))
    rows = [row for profile in profiles for row in pressure_gradient(along_mm, profile, "pentane", 30)]
    held = [abs(row["pressure_gradient_pa_m"] - truth) <= row["pressure_gradient_pa_m_u95"] for row in rows]
    assert 0.92 <= np.mean(held) <= 0.99


def test_repeated_positions_are_refused():
    with pytest.raises(InputError, match="own position"):
        pressure_gradient([1, 2, 2, 3, 4, 5], [6, 5, 4, 3, 2, 1], "pentane", 30)
