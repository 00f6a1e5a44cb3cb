"""Mixtures of water and glycol, by mass, from Melinder's correlations in CoolProp."""

import numpy as np

from wickwatch.host.properties.coolprop import coolprop

_NAMES = {"ethylene": "MEG", "propylene": "MPG"}
# At every 10 %, from the same source. A table spares the check of a rig file the import of CoolProp.
_FREEZING_C = {
    "ethylene": (0, -3.4, -7.9, -14.6, -23.8, -36.0, -51.2),
    "propylene": (0, -2.9, -7.2, -12.8, -20.6, -32.2, -50.0),
}
_HOTTEST_K = 373.15


def freezing_c(glycol: str, share_pct: float) -> float:
    return float(np.interp(share_pct, range(0, 70, 10), _FREEZING_C[glycol]))


def heat_capacity_j_lk(glycol: str, share_pct: float, temperature_c: float) -> float:
    """ρ c_p. Beyond the liquid's range it is that at the nearer end."""
    mixture = f"INCOMP::{_NAMES[glycol]}[{share_pct / 100:.4f}]"
    kelvin = min(max(temperature_c + 273.15, coolprop().PropsSI("T_freeze", mixture) + 0.01), _HOTTEST_K)
    density, capacity = (coolprop().PropsSI(name, "T", kelvin, "P", 2e5, mixture) for name in "DC")
    return float(density * capacity / 1000)
