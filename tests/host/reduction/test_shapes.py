"""Flattened pipes, vapour chambers and pulsating pipes; and a coolant with glycol."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.host.reduction.recordings import altered, one_point
from tests.rigs import SMALL, small_rig
from wickwatch.hil.plant import Plant
from wickwatch.host.errors import InputError
from wickwatch.host.reduction import reduce
from wickwatch.host.rig import load_rig, parse_rig
from wickwatch.host.theory.operating_limits import predicted_limits

SECTIONS = {"evaporator_mm": 40, "adiabatic_mm": 60, "condenser_mm": 40}
FLAT = SECTIONS | {"shape": "flattened", "inner_width_mm": 8, "inner_height_mm": 2}
PULSATING = SECTIONS | {"shape": "pulsating", "inner_diameter_mm": 2, "turns": 5}
PLATE = {"inner_width_mm": 60, "inner_length_mm": 90, "inner_height_mm": 2}
CHAMBER = PLATE | {"shape": "chamber", "evaporator_area_mm2": 400}


def reduced(pipe):
    rig = parse_rig(SMALL | {"pipe": pipe})
    assert parse_rig(rig.model_dump(mode="json")) == rig
    assert 0 < Plant(rig).true_resistance_k_per_w(10, 0) < 2
    return reduce(one_point(rig, 20, evaporator=55, adiabatic=52, condenser=50), rig).points[0]


@pytest.mark.parametrize(
    ("pipe", "area_mm2", "perimeter_mm"),
    [(FLAT, 12 + math.pi, 12 + 2 * math.pi), (PULSATING, 10 * math.pi, 20 * math.pi)],
)
def test_the_conductivity_and_the_flux_rest_on_the_shapes_own_areas(pipe, area_mm2, perimeter_mm):
    point = reduced(pipe)
    assert point["k_eff_w_mk"] == approx(20 * 0.1 / (area_mm2 * 1e-6 * 5))
    assert point["flux_w_m2"] == approx(20 / (perimeter_mm * 40e-6))


def test_a_chambers_conductivity_is_that_of_a_disc_with_the_same_temperatures():
    point = reduced(CHAMBER)
    share = np.linspace(0, 1, 200_001)[1:]  # Of the face, from the centre outwards.
    heated = share <= 400 / 5400
    outwards_w = 20 * (np.minimum(share * 5400 / 400, 1) - share)
    fall_k = np.cumsum(outwards_w / (4 * math.pi * point["k_eff_w_mk"] * 0.002 * share)) * share[0]
    assert fall_k.mean() - fall_k[heated].mean() == approx(5, rel=1e-3)
    assert point["flux_w_m2"] == approx(20 / 400e-6)


def test_flattening_keeps_the_perimeter_and_lowers_the_predicted_limits():
    round_w, barely_w, flat_w = (
        predicted_limits(rig, 50, 0)["sonic_w"]
        for rig in [load_rig("sintered")]
        + [altered("sintered", pipe={"shape": "flattened", "inner_height_mm": mm}) for mm in (5.399, 2)]
    )
    assert barely_w == approx(round_w, rel=1e-4)
    assert flat_w / round_w == approx((3.4 * math.pi / 2 * 0.8 + math.pi * 0.16) / (math.pi * 2.1**2))


@pytest.mark.parametrize(
    ("pipe", "said"),
    [
        (SECTIONS | {"shape": "flattened", "inner_width_mm": 8}, "needs inner_height_mm"),
        (FLAT | {"inner_height_mm": 9}, "smallest"),
        (FLAT | {"turns": 3}, 'goes with shape = "pulsating"'),
        (PULSATING | {"turns": None}, "needs turns"),
        (CHAMBER | {"evaporator_area_mm2": 5400}, "whole chamber"),
        (CHAMBER | {"inner_length_mm": "9 cm"}, "needs inner_length_mm"),
    ],
)
def test_a_shape_that_is_not_whole_is_refused(pipe, said):
    with pytest.raises(InputError, match=said):
        parse_rig(SMALL | {"pipe": pipe})


def test_the_heat_balance_closes_with_glycol_below_freezing():
    ends = [
        {"name": role, "role": role, "cs_pin": pin} for role, pin in [("coolant_in", 9), ("coolant_out", 10)]
    ]
    coolant = {"temperature_c": -15, "flow_l_min": 0.1, "meter": None, "glycol": "ethylene", "glycol_pct": 40}
    rig = small_rig(sensors=SMALL["sensors"] + ends, coolant=coolant)
    (point,) = reduce(one_point(rig, 12, coolant_in=-15, coolant_out=-13), rig).points
    assert point["q_coolant_w"] == approx(0.1 / 60 * 3600 * 2, rel=0.01)  # Water holds 4,220 J/(L K).
    assert Plant(rig).true_temps_c(12, 0)[-1] == approx(-13, abs=0.1)
    for frozen in ({"glycol_pct": 20}, {"glycol": None, "glycol_pct": None}):
        with pytest.raises(InputError, match="freezes"):
            small_rig(coolant=coolant | frozen)


@pytest.mark.parametrize(
    "sizes",
    [
        {"outer_diameter_mm": 6, "wall_mm": 0.3},
        {"outer_diameter_mm": 6, "inner_diameter_mm": 5.4},
        {"inner_diameter_mm": 5.4, "wall_mm": 0.3},
        {"outer_diameter_mm": 6, "inner_diameter_mm": 5.4, "wall_mm": 0.3},
    ],
)
def test_any_two_of_a_tubes_sizes_give_k_eff_on_its_bore_and_on_its_outside(sizes):
    rig = parse_rig(SMALL | {"pipe": SECTIONS | sizes})
    point = reduced(SECTIONS | sizes)
    assert (rig.pipe.inner_diameter_mm, rig.pipe.wall_mm) == (5.4, 0.3)
    assert parse_rig(rig.model_dump(mode="json")).pipe == rig.pipe
    assert point["k_eff_outer_w_mk"] == approx(0.1 / (math.pi / 4 * 0.006**2) / point["r_k_per_w"])
    assert point["k_eff_w_mk"] == approx(point["k_eff_outer_w_mk"] * (6 / 5.4) ** 2)


def test_the_outer_section_is_that_of_the_flattened_tube_and_is_unknown_without_a_wall():
    tube = SECTIONS | {"shape": "flattened", "outer_diameter_mm": 8, "wall_mm": 0.3, "inner_height_mm": 2.4}
    flat_mm, point = math.pi / 2 * (8 - 3), reduced(tube)
    area_m2 = (flat_mm * 3 + math.pi / 4 * 3**2) * 1e-6
    assert point["k_eff_outer_w_mk"] == approx(0.1 / area_m2 / point["r_k_per_w"])
    assert reduced(FLAT)["k_eff_outer_w_mk"] is None


@pytest.mark.parametrize(
    ("sizes", "cure"),
    [
        ({"inner_diameter_mm": 5, "wall_mm": 0.3}, "give only two"),
        ({"inner_diameter_mm": 7}, "correct them"),
        ({"wall_mm": 3}, "less than half"),
        ({"shape": "square", "inner_diameter_mm": 5}, "round tube"),
    ],
)
def test_an_outer_diameter_that_does_not_fit_the_rest_is_refused(sizes, cure):
    with pytest.raises(InputError, match=cure):
        parse_rig(SMALL | {"pipe": SECTIONS | {"outer_diameter_mm": 6} | sizes})
