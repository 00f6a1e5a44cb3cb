"""The check values of the other measurements, by the start of their rows on the validation page."""

import numpy as np

from tests.host.analyse.specimens import EXAMPLES
from wickwatch.host.analyse import calorimetry, composition, film, mass_transfer
from wickwatch.host.analyse.channel import load_description
from wickwatch.host.reduction.quantity import nominal, u95, uncertain_pct


def pct(quantity):
    return 100 * u95(quantity) / nominal(quantity)


def other_measurements():
    stream = mass_transfer.stream_of(load_description(EXAMPLES / "lee-channel.toml"))
    coating = composition.convert_composition(
        *composition.read_composition(EXAMPLES / "lee-coating.csv", None, None)
    )
    glauber = composition.hydrate_for_water("Na₂SO₄·10H₂O", 1, 1.46)
    depths = np.arange(0, 150, 0.01)
    weights = [(17.16, 15.30), (13.73, 11.72), (15.75, 10.46)]
    return {
        "First dark fringe": depths[np.argmin(film.reflectivity(depths, 543.5, 1.357, 1.46))],
        "Thickness from one extreme": film.extreme_spacing_nm(543.5, 1.357),
        "Hydraulic diameter at the turn": 1e3 * nominal(stream.diameter_m),
        "Vapour pressure at": [mass_transfer.vapour_pressure_pa(k) for k in (293.15, 298.15)],
        "Sh₀ at": [mass_transfer.smooth_sherwood(re, 296.15) for re in (9400, 57200)],
        "f₀ for": [nominal(mass_transfer.smooth_friction(re)) for re in (9400, 57200)],
        "Uncertainty of Re": pct(stream.reynolds),
        "Uncertainty of Sh": [pct(stream.sherwood(uncertain_pct(1, each, "h_m"))) for each in (7.7, 10.9)],
        "Enthalpy of 6.40 mg": calorimetry.water_enthalpy_j(6.40),
        "Weight loss from": [calorimetry.weight_loss_pct(*pair) for pair in weights],
        "Coating by mass": [row["mass_pct"] for row in coating],
        "Na₂SO₄": [glauber["mass_g"], glauber["volume_ml"]],
        "AlCl₃": composition.hydrate_for_water("AlCl3.6H2O", 1, 2.40)["volume_ml"],
    }
