"""The insulation. Each segment loses exactly the heat that its pair of sensors implies."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from wickwatch.host.rig import Rig

SKIN_LAG_S = 120.0
"""How slowly the outer face follows the inner one."""
REFERENCE_C = 25.0


@dataclass(slots=True)
class Segment:
    node: int
    """The node that it covers, and draws its heat from."""
    inner: int
    outer: int
    shape_m: float
    """Conductance over conductivity."""
    skin_w_per_k: float
    """From the outer face to the room."""
    skin_c: float


class Lagging:
    def __init__(self, rig: Rig, node_at: Callable[[float], int]) -> None:
        """`node_at` gives the node at a distance in mm from the evaporator's end."""
        self.loss_w = 0.0
        self._unmeasured_w_per_k = rig.emulation.loss_w_per_k
        self._segments: list[Segment] = []
        self._embedded = [sensor.role == "insulation" for sensor in rig.sensors]
        insulation = rig.insulation
        if insulation is None:
            return
        self._conductivity_w_mk = insulation.conductivity_w_mk
        self._slope_w_mk2 = insulation.conductivity_slope_w_mk2
        names = [sensor.name for sensor in rig.sensors]

        def add(node: int, inner: str, outer: str, shape_m: float, skin_mm2: float) -> None:
            skin_w_per_k = rig.emulation.surface_w_m2k * skin_mm2 * 1e-6
            pair = names.index(inner), names.index(outer)
            self._segments.append(Segment(node, *pair, shape_m, skin_w_per_k, rig.emulation.room_c))

        lagged_mm = sum(ring.length_mm for ring in insulation.radial if ring.covers == "adiabatic")
        passed_mm = 0.0
        for ring in insulation.radial:
            node = 0
            if ring.covers == "adiabatic":
                along = (passed_mm + ring.length_mm / 2) / lagged_mm
                node = node_at(rig.pipe.evaporator_mm + along * rig.pipe.adiabatic_mm)
                passed_mm += ring.length_mm
            shape_m = math.tau * ring.length_mm / 1000 / math.log(ring.outer_radius_mm / ring.inner_radius_mm)
            add(node, ring.inner, ring.outer, shape_m, math.tau * ring.outer_radius_mm * ring.length_mm)
        for cap in insulation.axial:
            add(0, cap.inner, cap.outer, cap.area_mm2 / cap.gap_mm / 1000, cap.area_mm2)

    def step(
        self,
        dt_s: float,
        nodes_c: list[float],
        room_c: float,
        readings_c: list[float],
        leaks_w_per_k: list[float],
        sources_w: list[float],
    ) -> None:
        """Sets the insulation's readings, and adds its losses to the chain's leaks and sources."""
        leaks_w_per_k[0] += self._unmeasured_w_per_k
        sources_w[0] += self._unmeasured_w_per_k * room_c
        total_w = self._unmeasured_w_per_k * (nodes_c[0] - room_c)
        pace = dt_s / (dt_s + SKIN_LAG_S)
        for segment in self._segments:
            node, skin_c = segment.node, segment.skin_c
            covered_c = nodes_c[node]
            if self._embedded[segment.inner]:
                readings_c[segment.inner] = covered_c
            if self._embedded[segment.outer]:
                readings_c[segment.outer] = skin_c
            inner_c, outer_c = readings_c[segment.inner], readings_c[segment.outer]
            warmth_k = (inner_c + outer_c) / 2 - REFERENCE_C
            w_per_k = segment.shape_m * max(0.0, self._conductivity_w_mk + self._slope_w_mk2 * warmth_k)
            loss_w = w_per_k * (inner_c - outer_c)
            total_w += loss_w
            leaks_w_per_k[node] += w_per_k
            sources_w[node] += w_per_k * covered_c - loss_w
            balance_c = room_c + (covered_c - room_c) * w_per_k / (w_per_k + segment.skin_w_per_k)
            segment.skin_c = skin_c + pace * (balance_c - skin_c)
        self.loss_w = total_w
