"""A heat pipe between a heater block and a coolant jacket.

block --contact-- evaporator --boiling-- vapour --condensing-- condenser --sink-- jacket --flow-- coolant
"""

import math
from statistics import fmean

from wickwatch.hil.plant.body import Body, positions_mm
from wickwatch.hil.plant.chain import advance
from wickwatch.hil.plant.gas import Gas
from wickwatch.hil.plant.lagging import Lagging
from wickwatch.hil.plant.start_up import StartUp
from wickwatch.hil.plant.unrest import Unrest
from wickwatch.hil.plant.wick import Wick, limits_w
from wickwatch.host.rig import Rig
from wickwatch.host.rig.emulation import LIMIT_AT_C, at_angle

BLOCK, VAPOUR, JACKET = range(3)

# From one end of a section to the other, as shares of the drop between the section and its neighbour.
WET_SPREAD = 0.6
DRY_SPREAD = 2.0
ADIABATIC_SPREAD = 0.1
CONDENSER_SPREAD = 0.3

PATCH_LOCAL_SHARE = 0.7
"""Of the rise that a dry patch causes: what stays near it. The block and the wall spread the rest evenly."""
PATCH_REACH = 0.25
"""Of the evaporator's length: how far past its edge the wall carries a patch's heat."""

SETTLED_SHARE = 0.999

ERUPTION_ECHO = 0.3
"""An eruption that cools the evaporator by 1 K warms the vapour by this much."""

MOST_DOUBLINGS = 20


class HeatPipe(Body):
    def __init__(self, rig: Rig, unrest: Unrest | None) -> None:
        """Without `unrest` the pipe is calm and never runs away, which is what finding its truth needs."""
        super().__init__(rig, 3)
        thermals = self.thermals
        self.wick = Wick(rig.emulation.drain_s, rig.emulation.dry_patch)
        self._start_up = StartUp(rig.emulation.late_start) if rig.emulation.late_start else None
        self._unrest = unrest
        self._lagging = Lagging(rig, lambda _: VAPOUR)
        self._capacities = [thermals.block_j_per_k, thermals.pipe_j_per_k, thermals.jacket_j_per_k]
        self._places = _places(rig)
        self._from_tip = [
            (index, min(1.0, max(0.0, position_mm / rig.pipe.evaporator_mm)))
            for index, position_mm in enumerate(positions_mm(rig))
            if rig.sensors[index].role == "evaporator"
        ]
        has_gas = rig.emulation.gas_pa or rig.emulation.gas_umol_per_1000_h
        self.gas = Gas(rig.pipe, rig.emulation.gas_pa) if has_gas else None
        self._aged_factor = 1.0
        self._condenser_mm = [
            (index, position_mm)
            for index, position_mm in enumerate(positions_mm(rig))
            if rig.sensors[index].role.startswith("condenser")
        ]
        self.boiling_w = 0.0
        self._limits_w = limits_w(rig, thermals, self.coolant_c)
        self._tilt(0.0)

    def step(self, dt_s: float, heater_w: float, angle_deg: float, flow_l_min: float, duty: float) -> None:
        if angle_deg != self._angle_deg:
            self._tilt(angle_deg)
        thermals, wick, nodes_c = self.thermals, self.wick, self.nodes_c
        pipe_k_per_w = self._best_k_per_w * self._aged_factor * wick.resistance_factor
        start_up, patch = self._start_up, self.emulation.dry_patch
        working_k_per_w = pipe_k_per_w * self.emulation.evaporator_share
        evaporator_k_per_w = working_k_per_w / start_up.conductance_share if start_up else working_k_per_w
        wetted = wick.wetted
        boiling_w_per_k = wetted / (thermals.contact_k_per_w + evaporator_k_per_w)
        dry_w_per_k = (1 - wetted) * (
            patch.dry_share / (thermals.contact_k_per_w + evaporator_k_per_w)
            if patch
            else thermals.wall_w_per_k
        )
        if self.emulation.pipe_out:
            boiling_w_per_k = dry_w_per_k = 0.0
        open_share = 1 - self.gas.blocked if self.gas else 1.0
        links = [
            boiling_w_per_k + dry_w_per_k,
            open_share / (pipe_k_per_w - working_k_per_w + thermals.sink_k_per_w),
            0.0,
        ]
        jacket_w_per_k, jacket_w = self.jacket_exchange(flow_l_min, duty)
        leaks, sources = [0.0, 0.0, jacket_w_per_k], [heater_w, 0.0, jacket_w]
        self._lagging.step(dt_s, nodes_c, self.room_c, self.readings_c, leaks, sources)
        advance(nodes_c, self._capacities, links, leaks, sources, dt_s)

        superheat_k = nodes_c[BLOCK] - nodes_c[VAPOUR]
        self.boiling_w = boiling_w_per_k * superheat_k
        load = self.boiling_w / self._limit_w
        entering_w = links[0] * superheat_k
        # The search for the steady state begins with a flooded wick, whose higher R would start it too soon.
        if start_up and (self._unrest or wick.recession > SETTLED_SHARE * min(1.0, load)):
            start_up.step(dt_s, entering_w, working_k_per_w)
        swing_k = 0.0
        if self._unrest:
            wick.step(dt_s, load)
            swing_k = self._unrest.step(dt_s, self.boiling_w, wick.recession * wetted, self._vigour)
            if start_up:
                swing_k += start_up.activity * self._unrest.pulsating_k(dt_s)
        else:
            wick.settle(load)
        leaving_w = links[1] * (nodes_c[VAPOUR] - nodes_c[JACKET])
        self._read(entering_w, leaving_w / open_share, 1.0 if patch else wetted, swing_k)
        if self.gas:
            self._show_gas(self.gas, dt_s)
        if patch and wetted < 1:
            self._show_patch(
                wetted, superheat_k - entering_w * (thermals.contact_k_per_w + evaporator_k_per_w)
            )

    @property
    def ageing_pace(self) -> float:
        """The hours of age that an hour at this temperature adds."""
        doubles_k = self.emulation.ageing_doubles_k
        return (
            float(2 ** min(MOST_DOUBLINGS, (self.nodes_c[VAPOUR] - LIMIT_AT_C) / doubles_k))
            if doubles_k
            else 1.0
        )

    def set_age(self, age_h: float) -> None:
        self._aged_factor = 1 + self.emulation.resistance_pct_per_1000_h / 100 * age_h / 1000
        if self.gas:
            self.gas.made_umol = self.emulation.gas_umol_per_1000_h * age_h / 1000

    def net_w(self, heater_w: float) -> float:
        return heater_w - self._lagging.loss_w

    def spare_w(self) -> float:
        return self._limit_w - self.boiling_w

    @property
    def _limit_w(self) -> float:
        growth = 1 + self.emulation.limit_pct_per_k / 100
        return float(self._angle_limit_w * growth ** (self.nodes_c[VAPOUR] - LIMIT_AT_C))

    def _show_gas(self, gas: Gas, dt_s: float) -> None:
        """Behind the plug, the wall falls to the jacket's temperature."""
        _, vapour_c, jacket_c = self.nodes_c
        for index, position_mm in self._condenser_mm:
            self.readings_c[index] = jacket_c + (self.readings_c[index] - jacket_c) * gas.working_share(
                position_mm
            )
        gas.step(dt_s, vapour_c, jacket_c)

    def _tilt(self, angle_deg: float) -> None:
        self._angle_deg = angle_deg
        self._angle_limit_w = at_angle(self._limits_w, angle_deg)
        self._vigour = self._angle_limit_w / max(limit_w for _, limit_w in self._limits_w)
        self._best_k_per_w = at_angle(self.thermals.resistance_k_per_w, angle_deg)

    def _show_patch(self, wetted: float, rise_k: float) -> None:
        """Gathers the evaporator's mean rise at its far end, from where it decays as along a fin."""
        reach = 1 - wetted + PATCH_REACH
        mean = reach * (1 - math.exp(-1 / reach))
        for index, from_tip in self._from_tip:
            self.readings_c[index] += PATCH_LOCAL_SHARE * rise_k * (math.exp(-from_tip / reach) / mean - 1)

    def _read(self, entering_w: float, leaving_w: float, wetted: float, swing_k: float) -> None:
        block_c, vapour_c, jacket_c = self.nodes_c
        contact_k = entering_w * self.thermals.contact_k_per_w
        sink_k = leaving_w * self.thermals.sink_k_per_w
        condenser_c = jacket_c + sink_k
        echo_k = ERUPTION_ECHO * swing_k
        # The tip is the last to get liquid, so it is the hottest, and more so as it dries.
        evaporator_fall_k = contact_k * (DRY_SPREAD + (WET_SPREAD - DRY_SPREAD) * wetted)
        adiabatic_fall_k = ADIABATIC_SPREAD * (vapour_c - condenser_c)
        mean_and_fall = {
            "evaporator": (block_c - contact_k + swing_k, evaporator_fall_k),
            "adiabatic": (vapour_c - echo_k, adiabatic_fall_k),
            "condenser": (condenser_c - echo_k / 2, CONDENSER_SPREAD * sink_k),
            "evaporator_wall": (block_c + swing_k / 2, evaporator_fall_k / 4),
            "adiabatic_wall": ((block_c + 2 * vapour_c) / 3, adiabatic_fall_k),
            "condenser_wall": (jacket_c + sink_k * 0.75, CONDENSER_SPREAD * sink_k),
            "heater": (block_c, 0.0),
            "rod": (block_c, 0.0),
            "coolant_in": (self.coolant_c, 0.0),
            "coolant_out": (jacket_c, 0.0),
            "ambient": (self.room_c, 0.0),
        }
        readings_c = self.readings_c
        for role, sensors in self._places:
            mean_c, fall_k = mean_and_fall[role]
            for index, offset in sensors:
                readings_c[index] = mean_c - fall_k * offset


def _places(rig: Rig) -> list[tuple[str, list[tuple[int, float]]]]:
    """By role, each sensor's index and its distance past the role's centre, in lengths of its section."""
    positions = positions_mm(rig)
    places = []
    for role in sorted({sensor.role for sensor in rig.sensors} - {"insulation"}):
        indexes = [index for index, sensor in enumerate(rig.sensors) if sensor.role == role]
        along = [positions[index] for index in indexes]
        section_mm = getattr(rig.pipe, role.removesuffix("_wall") + "_mm", 0.0)
        length_mm = max(section_mm, max(along) - min(along), 1.0)
        places.append((str(role), [(i, (positions[i] - fmean(along)) / length_mm) for i in indexes]))
    return places
