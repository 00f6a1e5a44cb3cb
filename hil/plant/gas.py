"""The pressure in a pipe, and the plug of gas that its vapour sweeps to the condenser's far end."""

import math
from functools import lru_cache

from wickwatch.host.properties.coolprop import coolprop
from wickwatch.host.rig.pipe import Pipe
from wickwatch.host.theory.fluids import GAS_CONSTANT_J_MOLK

ZERO_C_K, FILLED_AT_K = 273.15, 293.15
MOST_BLOCKED = 0.9
"""Of the condenser: the wall carries some heat past any plug."""
FRONT_SHARE = 0.04
"""Of the condenser's length: how far conduction and diffusion blur the plug's edge."""
FRONT_S = 10.0
LARGEST_MOVE = 0.1
"""Of the way to its resting place, in one step. More would make a search for the steady state ring."""


class Gas:
    def __init__(self, pipe: Pipe, gas_pa: float) -> None:
        self._pipe, self._first_pa = pipe, gas_pa
        self._volume_m3 = (
            1e-9 * pipe.length_mm * pipe.cross_section(-pipe.wick.thickness_mm if pipe.wick else 0).area
        )
        self.made_umol = 0.0
        self.blocked = 0.0
        """The share of the condenser that the plug fills."""

    @property
    def spread_pa(self) -> float:
        """Its pressure when it is spread through the whole pipe, at 20 °C."""
        return self._first_pa + 1e-6 * self.made_umol * GAS_CONSTANT_J_MOLK * FILLED_AT_K / self._volume_m3

    def step(self, dt_s: float, vapour_c: float, sink_c: float) -> None:
        """In the plug, the gas makes up what the vapour lacks at the sink's temperature."""
        pipe = self._pipe
        squeeze_pa = max(0.0, saturation_pa(pipe.fluid, vapour_c) - saturation_pa(pipe.fluid, sink_c))
        spread_pa = self.spread_pa * (sink_c + ZERO_C_K) / FILLED_AT_K
        plug_mm = pipe.length_mm * spread_pa / max(spread_pa, squeeze_pa) if spread_pa else 0.0
        resting = min(MOST_BLOCKED, plug_mm / pipe.condenser_mm)
        self.blocked += (resting - self.blocked) * min(LARGEST_MOVE, dt_s / FRONT_S)

    def working_share(self, position_mm: float) -> float:
        """1 where the vapour reaches the wall, and 0 well inside the plug."""
        from_tip = (self._pipe.length_mm - position_mm) / self._pipe.condenser_mm
        return (1 + math.tanh((from_tip - self.blocked) / FRONT_SHARE)) / 2


def saturation_pa(fluid: str | None, temperature_c: float) -> float:
    """A fluid that CoolProp lacks follows water's curve."""
    whole_c = math.floor(temperature_c)
    below_pa, above_pa = _at_whole_degree_pa(fluid, whole_c), _at_whole_degree_pa(fluid, whole_c + 1)
    return float(below_pa * (above_pa / below_pa) ** (temperature_c - whole_c))


@lru_cache(maxsize=2048)
def _at_whole_degree_pa(fluid: str | None, temperature_c: int) -> float:
    try:
        state = coolprop().AbstractState("HEOS", fluid or "")
    except ValueError:
        state = coolprop().AbstractState("HEOS", "water")
    kelvin = min(max(temperature_c + ZERO_C_K, state.Ttriple() + 1), state.T_critical() - 1)
    state.update(coolprop().QT_INPUTS, 0, kelvin)
    return float(state.p())
