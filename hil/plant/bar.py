"""Specimens that only conduct, cut into slices: the solid rod, and the vapour bubble cell with its rod."""

import math
from bisect import bisect
from itertools import pairwise

from wickwatch.hil.plant.body import Body, positions_mm
from wickwatch.hil.plant.chain import advance
from wickwatch.hil.plant.lagging import Lagging
from wickwatch.host.rig import Rig
from wickwatch.host.rig.emulation import at_angle, is_empty
from wickwatch.host.rig.pipe import Rod

COPPER_J_PER_K_MM3 = 3.45e-3
STEEL_J_PER_K_MM3 = 3.9e-3
QUARTZ_J_PER_K_MM3 = 1.65e-3

LAGGED_SLICES = 9
COOLED_SLICES = 8
ENTRY_SHARE = 0.3
"""Of the evaporator: how far back from the block's face the heat enters the rod, on average."""
FEED_SLICES = 20
CELL_SLICES = 20
FEED_LEAD_MM = 5.0
"""From the heater to the feed rod's first sensor."""
FEED_SURFACE_FACTOR = 2.0
"""The thin, hot feed rod sheds heat this much better than the cell."""
CELL_MIDDLE_FACTOR = 3.0
"""The bubble's middle conducts this much better than its flooded ends."""
CELL_COOLER_W_PER_K = 0.02


class Bar(Body):
    """Nodes at known distances along an axis, with the sensors interpolated between them."""

    def __init__(self, rig: Rig, nodes_mm: list[float], sensors_mm: list[float]) -> None:
        super().__init__(rig, len(nodes_mm))
        self.nodes_mm = nodes_mm
        self._roles = [sensor.role for sensor in rig.sensors]
        self._taps = [self._tap(position_mm) for position_mm in sensors_mm]

    def _tap(self, position_mm: float) -> tuple[int, float]:
        """The node before a position, and how far it is to the next one."""
        node = min(max(bisect(self.nodes_mm, position_mm) - 1, 0), len(self.nodes_mm) - 2)
        start_mm, end_mm = self.nodes_mm[node : node + 2]
        return node, min(1.0, max(0.0, (position_mm - start_mm) / (end_mm - start_mm)))

    def read(self, outlet_c: float) -> None:
        nodes_c = self.nodes_c
        elsewhere = {
            "heater": nodes_c[0],
            "coolant_in": self.coolant_c,
            "coolant_out": outlet_c,
            "ambient": self.room_c,
        }
        for index, (role, (node, share)) in enumerate(zip(self._roles, self._taps, strict=True)):
            if role in elsewhere:
                self.readings_c[index] = elsewhere[role]
            elif role != "insulation":
                self.readings_c[index] = nodes_c[node] + share * (nodes_c[node + 1] - nodes_c[node])


class SolidRod(Bar):
    """The block and the rod inside it are one node. Each slice in the jacket gives heat to the water."""

    def __init__(self, rig: Rig) -> None:
        pipe = rig.pipe
        wet_mm = pipe.evaporator_mm + pipe.adiabatic_mm
        nodes_mm = [pipe.evaporator_mm * (1 - ENTRY_SHARE)]
        if pipe.adiabatic_mm:
            nodes_mm += _centres(pipe.evaporator_mm, pipe.adiabatic_mm, LAGGED_SLICES)
        nodes_mm += _centres(wet_mm, pipe.condenser_mm, COOLED_SLICES)
        super().__init__(rig, nodes_mm, positions_mm(rig))
        thermals = self.thermals
        widths_mm = [end - start for start, end in pairwise(nodes_mm)]
        self._links = [pipe.wall_conductivity_w_mk * thermals.metal_mm2 / 1000 / mm for mm in widths_mm] + [0]
        self._capacities = [thermals.block_j_per_k]
        self._capacities += [COPPER_J_PER_K_MM3 * thermals.metal_mm2 * mm for mm in widths_mm]
        self._wetting = [(mm > wet_mm) / (COOLED_SLICES * thermals.sink_k_per_w) for mm in nodes_mm]
        self._lagging = Lagging(
            rig, lambda mm: min(range(len(nodes_mm)), key=lambda i: abs(nodes_mm[i] - mm))
        )
        self._jacket_c = self.room_c

    def step(self, dt_s: float, heater_w: float, angle_deg: float, flow_l_min: float, duty: float) -> None:
        leaks = self._wetting[:]
        sources = [leak * self._jacket_c for leak in leaks]
        sources[0] += heater_w
        self._lagging.step(dt_s, self.nodes_c, self.room_c, self.readings_c, leaks, sources)
        advance(self.nodes_c, self._capacities, self._links, leaks, sources, dt_s)

        leak, source_w = self.jacket_exchange(flow_l_min, duty)
        inertia = self.thermals.jacket_j_per_k / dt_s
        source_w += sum(wetting * node_c for wetting, node_c in zip(self._wetting, self.nodes_c, strict=True))
        self._jacket_c = (inertia * self._jacket_c + source_w) / (inertia + leak + sum(self._wetting))
        self.read(self._jacket_c)

    def net_w(self, heater_w: float) -> float:
        return heater_w - self._lagging.loss_w


class BubbleCell(Bar):
    """Two fins end to end: the feed rod, then the cell. Distances are from their joint."""

    def __init__(self, rig: Rig, rod: Rod) -> None:
        pipe = rig.pipe
        feed_mm = rod.length_mm + FEED_LEAD_MM
        nodes_mm = [feed_mm * (node / FEED_SLICES - 1) for node in range(FEED_SLICES)]
        nodes_mm += [pipe.length_mm * node / CELL_SLICES for node in range(CELL_SLICES + 1)]
        sensors_mm = [
            position_mm - rod.length_mm * (sensor.role == "rod")
            for sensor, position_mm in zip(rig.sensors, positions_mm(rig), strict=True)
        ]
        super().__init__(rig, nodes_mm, sensors_mm)

        surface_w_mm2k = (pipe.surface_h_w_m2k or rig.emulation.surface_w_m2k) * 1e-6
        rod_mm2 = math.pi / 4 * rod.diameter_mm**2
        outer_mm = (pipe.side_mm or pipe.inner_diameter_mm) + 2 * pipe.wall_mm
        perimeter_mm = outer_mm * (4 if pipe.shape == "square" else math.pi)
        ends_mm = (pipe.evaporator_mm + pipe.condenser_mm) / 2 + pipe.adiabatic_mm / CELL_MIDDLE_FACTOR
        ends_w_mm_per_k = ends_mm / at_angle(self.thermals.resistance_k_per_w, 0)
        middle_w_mm_per_k = ends_w_mm_per_k * CELL_MIDDLE_FACTOR
        if is_empty(pipe):
            wall_mm2 = perimeter_mm * pipe.wall_mm * (1 - pipe.wall_mm / outer_mm)
            ends_w_mm_per_k = middle_w_mm_per_k = pipe.wall_conductivity_w_mk * wall_mm2 / 1000

        self._links = [0.0] * len(nodes_mm)
        self._capacities, self._to_room = self._links[:], self._links[:]
        self._capacities[0] = self.thermals.block_j_per_k
        for node, (start_mm, end_mm) in enumerate(pairwise(nodes_mm)):
            width_mm = end_mm - start_mm
            if node < FEED_SLICES:
                self._links[node] = rod.conductivity_w_mk * rod_mm2 / 1000 / width_mm
                j_per_k_mm = STEEL_J_PER_K_MM3 * rod_mm2
                skin_mm = FEED_SURFACE_FACTOR * math.pi * rod.diameter_mm
            else:
                middle = 0 < start_mm + width_mm / 2 - pipe.evaporator_mm < pipe.adiabatic_mm
                self._links[node] = (middle_w_mm_per_k if middle else ends_w_mm_per_k) / width_mm
                j_per_k_mm = QUARTZ_J_PER_K_MM3 * perimeter_mm * outer_mm / 4
                skin_mm = perimeter_mm
            for end in (node, node + 1):
                self._capacities[end] += j_per_k_mm * width_mm / 2
                self._to_room[end] += surface_w_mm2k * skin_mm * width_mm / 2
        self._lagging = Lagging(rig, lambda mm: self._tap(mm)[0])

    def step(self, dt_s: float, heater_w: float, angle_deg: float, flow_l_min: float, duty: float) -> None:
        leaks = self._to_room[:]
        sources = [leak * self.room_c for leak in leaks]
        sources[0] += heater_w
        leaks[-1] += duty * CELL_COOLER_W_PER_K
        sources[-1] += duty * CELL_COOLER_W_PER_K * (self.room_c - self.emulation.cooler_k)
        self._lagging.step(dt_s, self.nodes_c, self.room_c, self.readings_c, leaks, sources)
        advance(self.nodes_c, self._capacities, self._links, leaks, sources, dt_s)
        self.read(self.coolant_c)

    def net_w(self, heater_w: float) -> float:
        """The heat that crosses the joint, less what the feed rod's last half slice sheds."""
        before, joint = FEED_SLICES - 1, FEED_SLICES
        arriving_w = self._links[before] * (self.nodes_c[before] - self.nodes_c[joint])
        return arriving_w - self._to_room[before] / 2 * (self.nodes_c[joint] - self.room_c)


def _centres(start_mm: float, length_mm: float, slices: int) -> list[float]:
    return [start_mm + length_mm * (index + 0.5) / slices for index in range(slices)]
