import math

import pytest
from pytest import approx

from tests.host.reduction.recordings import altered
from wickwatch.host.errors import InputError
from wickwatch.host.rig import load_rig
from wickwatch.host.theory import operating_limits as limits
from wickwatch.host.theory.fluids import Saturation, saturation

# Each limit, from a fluid and the sizes of the metre, the watt, the kelvin and gravity in the units at hand.
FORMS = {
    "capillary": lambda f, m, w, k, g: limits.capillary_limit_w(
        f, 4e-5 * m, 6e-11 * m**2, 8e-6 * m**2, 2e-3 * m, 0.3 * m, 0.2 * m, 30, g
    ),
    "sonic": lambda f, m, w, k, g: limits.sonic_limit_w(f, 2e-3 * m),
    "viscous": lambda f, m, w, k, g: limits.viscous_limit_w(f, 2e-3 * m, 0.2 * m),
    "entrainment": lambda f, m, w, k, g: limits.entrainment_limit_w(f, 2e-3 * m, 4e-5 * m),
    "boiling": lambda f, m, w, k, g: limits.boiling_limit_w(
        f, 0.05 * m, 40 * w / m / k, 2.5e-3 * m, 2e-3 * m, 2.5e-7 * m, 4e-5 * m
    ),
    "flooding": lambda f, m, w, k, g: limits.flooding_limit_w(f, 2.5e-3 * m, g),
}


def in_units(name, kg, m, s, k):
    """Round figures for water at 60 °C."""
    density, viscosity, watt = kg / m**3, kg / m / s, kg * m**2 / s**3
    fluid = Saturation(
        333 * k, 2e4 * viscosity / s, 980 * density, 0.13 * density, 2.36e6 * m**2 / s**2,
        4.7e-4 * viscosity, 1.1e-5 * viscosity, 0.066 * kg / s**2, 0.018 * kg,
    )  # fmt: skip
    return FORMS[name](fluid, m, watt, k, 9.81 * m / s**2) / watt


@pytest.mark.parametrize("name", FORMS)
def test_a_limit_has_the_dimensions_of_power(name):
    assert in_units(name, kg=2, m=3, s=5, k=7) == approx(in_units(name, 1, 1, 1, 1))


def test_the_limits_agree_with_the_textbook_forms_written_out():
    core_m2, drag = math.pi * 4e-6, 4.7e-4 / (980 * 6e-11 * 8e-6) + 8 * 1.1e-5 / (math.pi * 0.13 * 2e-3**4)
    bond = 5e-3 * math.sqrt(9.81 * 979.87 / 0.066)
    expected = {
        "capillary": (3300 + 980 * 9.81 * (0.15 - 4e-3 * 3**0.5 / 2)) * 2.36e6 / (0.2 * drag),
        "sonic": 0.474 * core_m2 * 2.36e6 * math.sqrt(0.13 * 2e4),
        "viscous": core_m2 * 4e-6 * 2.36e6 * 0.13 * 2e4 / (16 * 1.1e-5 * 0.2),
        "entrainment": core_m2 * 2.36e6 * math.sqrt(0.066 * 0.13 / 8e-5),
        "boiling": 2 * math.pi * 0.05 * 40 * 333 * (528_000 - 3300) / (2.36e6 * 0.13 * math.log(1.25)),
        "flooding": (980 / 0.13) ** 0.14 * math.tanh(bond**0.25) ** 2 * 2.36e6 * math.pi * 6.25e-6
        * (9.81 * 0.066 * 979.87) ** 0.25 / (0.13**-0.25 + 980**-0.25) ** 2,
    }  # fmt: skip
    assert {name: in_units(name, 1, 1, 1, 1) for name in FORMS} == approx(expected)


def test_steams_mean_free_path_at_one_atmosphere_is_some_60_nm():
    assert limits.knudsen_number(saturation("water", 100), core_radius_m=0.5) == approx(63e-9, rel=0.05)


def test_a_wicks_limit_falls_with_the_angle_and_never_below_zero():
    rig = altered("qthp", pipe={"adiabatic_mm": 600})
    rows = [limits.predicted_limits(rig, 50, angle_deg) for angle_deg in (90, 45, 0, -90)]
    assert rows[0]["q_max_w"] > rows[1]["q_max_w"] > rows[2]["q_max_w"] > rows[3]["q_max_w"] == 0
    assert {row["governing"] for row in rows} == {"capillary"}


def test_a_thermosyphon_floods_upright_and_carries_nothing_level():
    upright, level = (limits.predicted_limits(load_rig("cwt"), 50, angle_deg) for angle_deg in (90, 0))
    assert (upright["governing"], upright["capillary_w"], level["q_max_w"]) == ("flooding", None, 0)


def test_no_maximum_is_given_when_the_limit_that_may_govern_is_unknown():
    assert limits.predicted_limits(load_rig("cvbt"), 30, 0)["q_max_w"] is None


def test_a_solid_rod_has_no_limits():
    with pytest.raises(InputError, match="no fluid"):
        limits.predicted_limits(load_rig("copper-rod"), 50, 0)
