"""The check values of Lee (2007) and Iqbal (2014)."""

import json
import math
from collections import Counter

import pytest
from pytest import approx

from tests.host.reduction.published import at, iqbal_points, key, lees_k_eff_u95_pct
from tests.host.reduction.recordings import one_point
from wickwatch.host.reduction import equations, reduce
from wickwatch.host.reduction.fits.power_law import fit_power_law
from wickwatch.host.reduction.geometry import Geometry
from wickwatch.host.reduction.pipes.correlation import EXPONENTS, agreement, tilt_group
from wickwatch.host.reduction.quantity import COVERAGE, nominal
from wickwatch.host.rig import load_rig
from wickwatch.host.theory.fluids import saturation


@pytest.fixture
def points():
    return iqbal_points()


def flagged(points, flag):
    return [key(point) for point in points if flag in point["flags"]]


@pytest.mark.parametrize(
    "power_w, loss_w, rod_w, error_pct", [(10.39, 2.96, 7.27, 1.54), (20.91, 6.95, 13.86, 0.48)]
)
def test_the_rod_errors_are_as_printed(power_w, loss_w, rod_w, error_pct):
    assert equations.balance_error_pct(power_w, loss_w + rod_w) == approx(error_pct, abs=0.005)


def test_the_power_is_uncertain_by_2_7_percent():
    rig = load_rig("qthp")
    assert reduce(one_point(rig, 100), rig).points[0]["power_w_u95"] == approx(2.7, abs=0.05)


@pytest.mark.parametrize("bore_u95_m, expected_pct", [(0, 6.2), (0.25e-3, 11.2)])
def test_lees_inputs_do_not_give_the_printed_8_1_percent(bore_u95_m, expected_pct):
    assert lees_k_eff_u95_pct(bore_u95_m) == approx(expected_pct, abs=0.05)


def test_the_rod_check_turns_readings_into_the_printed_heats_and_error():
    """The thesis prints no temperatures, so these are the ones that its heats imply."""
    rig, cold_c = load_rig("copper-rod"), 40.0
    hot_c = cold_c + 7.27 * (180.5 - 60.8) * 1e-3 / (391 * math.pi / 4 * 6.35e-3**2)
    # 2.96 W through the first radial segment, whose conductivity is 0.035 W/(m K) at a mean of 25 °C.
    half_k = 2.96 * math.log(49.2 / 23.8) / (2 * math.pi * 0.035 * 0.0572) / 2
    readings = one_point(rig, 10.39, A1=hot_c, A7=cold_c, I1in=25 + half_k, I1out=25 - half_k)
    (point,) = reduce(readings, rig).points
    assert (point["q_rod_w"], point["q_loss_w"]) == approx((7.27, 2.96))
    assert point["rod_error_pct"] == approx(1.54, abs=0.005)


def test_lees_best_point_is_70_times_copper():
    rig = load_rig("qthp")
    assert nominal(Geometry(rig.pipe, rig.uncertainty).effective_length_m) == approx(0.22225)
    (point,) = reduce(one_point(rig, 75.8, evaporator=51.72, adiabatic=35, condenser=25), rig).points
    assert point["k_ratio"] == approx(70.4, abs=0.05)


def test_iqbals_coverage_factor_expands_4_54_to_8_90():
    assert approx(8.90, abs=0.005) == COVERAGE * 4.54


def test_the_check_row(points):
    point = at(points, "circular", "water", 0, 10)
    printed = {
        "h_w_m2k": 1117.5,
        "h_eff_w_m2k": 779.5,
        "h_evap_w_m2k": 2311.6,
        "h_cond_w_m2k": 882.0,
        "u_w_m2k": 445.7,
    }
    assert {name: point[name] for name in printed} == approx(printed, abs=0.05)
    assert point["r_k_per_w"] == approx(3.025)
    assert point["flags"] == []


def test_the_check_rows_fluxes_and_correlation_follow_from_its_readings(points):
    point = at(points, "circular", "water", 0, 10)
    heater, evap_wall, cond_wall = 10 / (math.pi * 3e-3 * 45e-3), 398 * 19.1 / 0.3e-3, 429 * -3.55 / 0.3e-3
    coolant = 0.4 / 60 * 4169 * (35 - 25) / (math.pi * 3e-3 * 60e-3)
    assert point["evap_wall_flux_w_m2"] == approx(evap_wall)
    assert point["cond_wall_flux_w_m2"] == approx(cond_wall)
    assert point["coolant_flux_w_m2"] == approx(coolant, rel=1e-3)
    first, last, hot, cold = (saturation("water", t_c) for t_c in (61.8, 40.7, 68.8, 38.55))
    pressure = (first.pressure_pa - last.pressure_pa) / (hot.pressure_pa - cold.pressure_pa)
    expected = 0.085 * (evap_wall / heater) ** 0.212 * (coolant / -cond_wall) ** -0.079 * pressure**-0.7
    expected *= (cold.vapour_kg_m3 / hot.vapour_kg_m3) ** 0.026
    assert point["h_ratio_predicted"] == approx(expected, rel=1e-3)


def test_the_correlations_angle_is_positive_uphill():
    assert tilt_group(150, 97.5, angle_deg=-45) == approx((150 / 97.5) ** 0.5)


@pytest.mark.parametrize(
    "pipe, at_2_w, at_16_w",
    [
        ("circular", 4.7, 37.7),
        ("triangular", 3.7, 29.6),
        ("square", 3.1, 24.7),
        ("convergent-divergent", 1.9, 15.1),
    ],
)
def test_the_heat_fluxes_are_as_printed(points, pipe, at_2_w, at_16_w):
    fluxes = [at(points, pipe, "ethanol", 0, power_w)["flux_w_m2"] / 1000 for power_w in (2, 16)]
    assert fluxes == approx([at_2_w, at_16_w], abs=0.05)


def test_the_figures_that_the_table_itself_gives(points):
    assert at(points, "square", "ethanol", 0, 6)["h_w_m2k"] == approx(2720, abs=5)
    assert at(points, "triangular", "ethanol", -90, 12)["h_w_m2k"] == approx(3420, abs=5)
    assert max(p["h_w_m2k"] or 0 for p in points if p["pipe"] == "convergent-divergent") == approx(
        7100, abs=50
    )
    assert min(p["r_k_per_w"] for p in points if p["pipe"] == "circular") == approx(0.525)
    assert sum(t_c is not None for p in points for t_c in p["temps_c"].values()) == 3820


def test_a_small_difference_makes_h_far_less_certain_than_the_thesis_says(points):
    point = at(points, "circular", "methanol", -45, 6)
    assert point["h_w_m2k"] == approx(10_100, abs=50)
    assert point["h_w_m2k_u95"] / point["h_w_m2k"] == approx(0.97, abs=0.02)


def test_all_rows_reduce_to_finite_numbers(points):
    assert len(json.loads(json.dumps(points, allow_nan=False))) == 384


def test_the_tables_flaws_are_flagged_and_no_other_row_is(points):
    blank = {("convergent-divergent", fluid, 0, 16) for fluid in ("methanol", "water")}
    assert set(flagged(points, "sensor_missing")) == blank
    repeats = Counter(found[:3] for found in flagged(points, "repeated_column"))
    assert repeats == {("triangular", "ethanol", -45): 8, ("square", "isopropanol", -45): 8}
    for name, count in [("h_evap", 10), ("h_cond", 4)]:
        undefined = flagged(points, f"{name}_undefined")
        assert len(undefined) == count
        assert {key(p) for p in points if p[f"{name}_w_m2k"] is None} == {*undefined, *blank}


def test_the_published_correlation_holds_for_a_quarter_of_the_points(points):
    assert (agreement(points)["within"], agreement(points)["points"]) == (71, 294)


def test_a_refit_of_the_same_groups_reaches_the_published_band(points):
    law = fit_power_law(points, "h_ratio", list(EXPONENTS))
    assert law.band95_pct == approx(21.6, abs=0.1)
    assert law.exponents["group_pressure"] == approx(-0.804, abs=0.001)


def test_iqbals_pipes_dry_out_only_against_gravity():
    dry = [point for point in iqbal_points() if "dryout" in point["flags"]]
    assert (len(dry), {point["angle_deg"] for point in dry}) == (35, {-45, -90})
