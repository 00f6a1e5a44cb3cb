import math

import pytest
from pytest import approx

from tests.host.reduction.recordings import table
from wickwatch.host.errors import InputError
from wickwatch.host.properties.glycol import freezing_c, heat_capacity_j_lk
from wickwatch.host.reduction import equations, reduce
from wickwatch.host.rig import load_rig
from wickwatch.host.theory.fluids import _from_atlas, saturation

BOILING_C = {
    "water": 99.97,
    "Ethanol": 78.3,
    "methanol": 64.5,
    "2-propanol": 82.3,
    "pentane": 36.1,
    "r134a": -26.1,
}


@pytest.mark.parametrize("fluid", BOILING_C)
def test_a_fluid_boils_at_one_atmosphere(fluid):
    assert saturation(fluid, BOILING_C[fluid]).pressure_pa == approx(101_325, rel=0.01)


def test_the_source_for_isopropanol_agrees_with_coolprop_on_ethanol():
    assert vars(_from_atlas("64-17-5", 333.15)) == approx(vars(saturation("ethanol", 60)), rel=0.05)


def test_a_property_that_coolprop_lacks_is_filled_or_unknown():
    assert saturation("acetone", 25).liquid_pa_s == approx(0.31e-3, rel=0.05)
    assert math.isnan(saturation("Novec649", 40).tension_n_m)


@pytest.mark.parametrize(
    "fluid, t_c, cure",
    [("ethanl", 30, "mean ethanol"), ("water", 400, "373.9"), ("REFPROP::Water", 30, "no property data")],
)
def test_what_has_no_properties_is_refused(fluid, t_c, cure):
    with pytest.raises(InputError, match=cure):
        saturation(fluid, t_c)


def test_the_coolants_heat_capacity_agrees_with_coolprop():
    from CoolProp.CoolProp import PropsSI

    for t_c in range(1, 100, 7):
        expected = math.prod(PropsSI(name, "T", t_c + 273.15, "P", 101_325, "Water") for name in "DC") / 1000
        assert equations.water_capacity_rate_w_k(60, t_c) == approx(expected, rel=1e-3)


def test_each_row_takes_its_own_fluid_and_an_unknown_one_costs_only_the_correlation():
    rig = load_rig("tmmhp-circular")
    temps_c = {sensor.name: [90 - 5.5 * number] * 3 for number, sensor in enumerate(rig.sensors)}
    rows = table([10] * 3, temps_c, rig.roles, labels={"Fluid": ["methanol", None, "brine"]})
    methanol, water, brine = reduce(rows, rig).points
    assert methanol["delta_p_pa"] > 3 * water["delta_p_pa"]
    assert (brine["flags"], brine["delta_p_pa"], brine["h_w_m2k"]) == (
        ["no_properties"],
        None,
        water["h_w_m2k"],
    )


@pytest.mark.parametrize(("fluid", "perrys_mpa_s"), [("pentane", 0.223), ("cyclopentane", 0.415)])
def test_the_pentanes_have_the_handbooks_viscosity(fluid, perrys_mpa_s):
    assert saturation(fluid, 25).liquid_pa_s * 1000 == approx(perrys_mpa_s, rel=0.03)


@pytest.mark.parametrize("glycol", ["ethylene", "propylene"])
def test_every_coolant_that_a_rig_may_have_has_a_heat_capacity(glycol):
    for share_pct in range(1, 61):
        assert 2800 < heat_capacity_j_lk(glycol, share_pct, freezing_c(glycol, share_pct)) < 4300
