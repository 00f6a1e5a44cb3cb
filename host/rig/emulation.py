"""How the emulated rig behaves. What `[emulation]` leaves out is estimated from the pipe's size."""

import math
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from wickwatch.host.rig.pipe import Pipe
from wickwatch.host.rig.section import Section

Pairs = list[tuple[float, float]]

LIMIT_AT_C = 50

# The estimates scale the pipe and the heater block of Lee (2007).
_LIMIT_W_PER_MM2 = [(-90.0, 0.3), (-45.0, 0.47), (0.0, 1.3), (45.0, 3.45), (90.0, 4.3)]
_CONDUCTIVITY_W_MK = [(-90.0, 3250.0), (-45.0, 8800.0), (0.0, 13_650.0), (45.0, 26_000.0), (90.0, 27_500.0)]
_BLOCK_J_PER_K_MM3 = 0.153
"""For each mm³ of evaporator."""
_PIPE_J_PER_K_MM3 = 0.0012
_CONTACT_W_M2K = 20_000
_JACKET_W_M2K = 8_000
_LEAST_WALL_SHARE = 0.05
"""Of the bore, for a rig file that gives no wall."""
_ORGANIC_LIMIT_SHARE = 0.3
"""Other fluids carry this much of what water does."""


def _as_pairs(value: Any) -> Any:
    return [(0, value)] if isinstance(value, int | float) else value


def _by_angle(pairs: Pairs) -> Pairs:
    if len({angle for angle, _ in pairs}) < len(pairs):
        raise ValueError("an angle is listed twice; give each once")
    return sorted(pairs)


Positive = Annotated[float, Field(ge=1e-4, le=1e6)]
Curve = Annotated[
    list[tuple[Annotated[float, Field(ge=-90, le=90)], Positive]],
    Field(min_length=1, max_length=37),
    BeforeValidator(_as_pairs),
    AfterValidator(_by_angle),
]
"""One number for every angle, or `[angle, value]` pairs."""


def at_angle(curve: Pairs, angle_deg: float) -> float:
    """Interpolates in the sine of the angle, which is what gravity's head follows."""
    if angle_deg <= curve[0][0]:
        return curve[0][1]
    for (low_deg, low), (high_deg, high) in pairwise(curve):
        if angle_deg <= high_deg:
            start, here, end = (math.sin(math.radians(angle)) for angle in (low_deg, angle_deg, high_deg))
            return low + (high - low) * (here - start) / (end - start) if end > start else high
    return curve[-1][1]


def is_empty(pipe: Pipe) -> bool:
    """Whether it has no fluid, and so only conducts."""
    return pipe.solid or (pipe.fluid or "").lower() == "none"


class Geyser(Section):
    from_w: float = Field(ge=0)
    to_w: float = Field(gt=0)
    amplitude_k: float = Field(2, gt=0, le=50)
    period_s: float = Field(60, ge=4, le=3600)


class DryPatch(Section):
    """With it, a wick past its limit dries from the far end and settles, where it would have run away."""

    extra_share: float = Field(0.5, ge=0.02, le=10)
    """Of the limit: how much more the wick brings back once the wet part has shrunk to nothing."""
    dry_share: float = Field(0.1, ge=0.01, le=0.9)
    """Of the wet evaporator's conductance: what the dry wall and wick still conduct."""


class LateStart(Section):
    superheat_k: float = Field(gt=0, le=200)
    """From the evaporator's wall to the vapour, at which the fluid starts to move."""
    idle_share: float = Field(0.3, ge=0.01, le=1)
    """Of the working evaporator's conductance: what it has until then."""
    start_s: float = Field(20, gt=0, le=3600)
    pulsation_k: float = Field(0.3, ge=0, le=20)
    """The evaporator's random wander once it has started, as a standard deviation."""


class Chiller(Section):
    amplitude_k: float = Field(0.5, gt=0, le=20)
    period_s: float = Field(600, ge=10, le=86_400)


class Emulation(Section):
    room_c: float = Field(21.5, ge=-40, le=80)
    limit_w: Curve | None = None
    """The most heat that the returning liquid can carry."""
    limit_pct_per_k: float = Field(0, ge=-5, le=5)
    """How that limit grows with the vapour's temperature. `limit_w` holds at LIMIT_AT_C."""
    gas_pa: float = Field(0, ge=0, le=1e6)
    """The pressure of the non-condensable gas, when it is spread through the whole pipe at 20 °C."""
    gas_umol_per_1000_h: float = Field(0, ge=0, le=1e9)
    resistance_pct_per_1000_h: float = Field(0, ge=0, le=1e9)
    """As the pipe ages: the gas that it makes, and the rise of its own resistance."""
    ageing_doubles_k: float | None = Field(None, ge=1, le=1000)
    """Both rates double with each such rise of the vapour. They then hold at LIMIT_AT_C."""
    resistance_k_per_w: Curve | None = None
    """From evaporator to condenser, at the pipe's best power."""
    evaporator_share: float = Field(0.75, ge=0.05, le=0.95)
    """Of that resistance."""
    block_j_per_k: Positive | None = None
    pipe_j_per_k: Positive | None = None
    jacket_j_per_k: Positive | None = None
    contact_k_per_w: Positive | None = None
    """From the heater block to the evaporator."""
    sink_k_per_w: Positive | None = None
    """From the condenser to the coolant."""
    drain_s: float = Field(10, ge=0.5, le=3600)
    """How long the evaporator's liquid would last at the limit, with none returning."""
    pipe_out: bool = False
    """The block stands alone, with the evaporator's sensors in it, as when its heat loss is found."""
    bath_c: float | None = Field(None, ge=-60, le=95)
    """The coolant's true temperature, where it is not `coolant.temperature_c`."""
    loss_w_per_k: float = Field(0, ge=0, le=1000)
    """From the heater block to the room, besides what `[insulation]` measures."""
    surface_w_m2k: float = Field(10, gt=0, le=1000)
    """From outer surfaces to the room."""
    cooler_k: float = Field(30, gt=0, le=200)
    """How far below the room a thermoelectric cooler pulls at full drive."""
    erratic_k: float = Field(0, ge=0, le=20)
    """The evaporator's random wander just below its highest limit, as a standard deviation."""
    heater_lag_s: float = Field(0, ge=0, le=3600)
    """The time constant with which the heater's element passes its heat to the block."""
    air_w_per_k: Positive | None = None
    """From the condenser's fins to the room. With it the condenser is cooled by air, and not by water."""
    supply_ohm: float = Field(0, ge=0, le=10)
    """Of the heater's supply and its leads, as far as the power monitor."""
    monitor_clock_pct: float = Field(0, ge=-10, le=10)
    """How much longer the power monitor's conversions take than its datasheet says."""
    geyser: Geyser | None = None
    dry_patch: DryPatch | None = None
    late_start: LateStart | None = None
    chiller: Chiller | None = None


class Thermals:
    """The figures of `[emulation]` that depend on the pipe's size, with the gaps filled."""

    def __init__(self, given: Emulation, pipe: Pipe) -> None:
        bore_mm2, (outer_mm2, around_mm) = pipe.cross_section().area, pipe.cross_section(pipe.wall_mm)
        surface_m2_per_mm = around_mm * 1e-6
        per_m = 1000 * pipe.effective_mm / bore_mm2

        self.metal_mm2 = outer_mm2 if pipe.solid else max(outer_mm2 - bore_mm2, _LEAST_WALL_SHARE * bore_mm2)
        self.wall_w_per_k = pipe.wall_conductivity_w_mk * self.metal_mm2 / (1000 * pipe.effective_mm)
        carrying_mm2 = bore_mm2 * (1 if (pipe.fluid or "water").lower() == "water" else _ORGANIC_LIMIT_SHARE)
        conductivities = _CONDUCTIVITY_W_MK
        if is_empty(pipe):
            carrying_mm2, conductivities = math.inf, [(0.0, per_m * self.wall_w_per_k)]
        self.limit_w = given.limit_w or [(angle, flux * carrying_mm2) for angle, flux in _LIMIT_W_PER_MM2]
        self.resistance_k_per_w = given.resistance_k_per_w or [(at, per_m / k) for at, k in conductivities]

        self.block_j_per_k = given.block_j_per_k or _BLOCK_J_PER_K_MM3 * outer_mm2 * pipe.evaporator_mm
        self.pipe_j_per_k = given.pipe_j_per_k or min(
            _PIPE_J_PER_K_MM3 * outer_mm2 * pipe.length_mm, self.block_j_per_k / 10
        )
        self.jacket_j_per_k = given.jacket_j_per_k or self.block_j_per_k
        self.contact_k_per_w = given.contact_k_per_w or 1 / (
            _CONTACT_W_M2K * surface_m2_per_mm * pipe.evaporator_mm
        )
        self.sink_k_per_w = given.sink_k_per_w or 1 / (_JACKET_W_M2K * surface_m2_per_mm * pipe.condenser_mm)
