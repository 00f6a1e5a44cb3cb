"""What every kind of specimen has: a chain of nodes from the heater to the sink, and sensors on it."""

import math
from abc import ABC, abstractmethod

from wickwatch.host.properties.glycol import heat_capacity_j_lk
from wickwatch.host.rig import Rig
from wickwatch.host.rig.emulation import Thermals

WATER_W_PER_K_PER_L_MIN = 69.6
"""Density times specific heat, at 20 °C."""
UNSTATED_FLOW_L_MIN = 2.0
"""For a rig that neither states its flow nor measures it."""
JACKET_COOLING_S = 3000.0
"""The time constant with which a jacket of still water cools to the room."""
COOLER_W_PER_K = 2.0
"""Between the jacket and a thermoelectric cooler at full drive."""


class Body(ABC):
    """Node 0 is the heater block. A subclass fills in `readings_c`, but for the insulation's sensors."""

    def __init__(self, rig: Rig, node_count: int) -> None:
        self.emulation = rig.emulation
        self.thermals = Thermals(rig.emulation, rig.pipe)
        self.room_c = rig.emulation.room_c
        self.coolant_c = rig.coolant.temperature_c if rig.emulation.bath_c is None else rig.emulation.bath_c
        self.nodes_c = [self.room_c] * node_count
        self.readings_c = [self.room_c] * len(rig.sensors)
        self._flow_is_known = bool(rig.coolant.flow_l_min or rig.coolant.meter)
        self._has_cooler = rig.cooler is not None
        self._w_per_k_per_l_min, coolant = WATER_W_PER_K_PER_L_MIN, rig.coolant
        if coolant.glycol and coolant.glycol_pct:
            self._w_per_k_per_l_min = (
                heat_capacity_j_lk(coolant.glycol, coolant.glycol_pct, self.coolant_c) / 60
            )

    @abstractmethod
    def step(self, dt_s: float, heater_w: float, angle_deg: float, flow_l_min: float, duty: float) -> None:
        """Advances the nodes, then the readings."""

    @abstractmethod
    def net_w(self, heater_w: float) -> float:
        """The heat that the specimen passes on, once it is steady."""

    def spare_w(self) -> float:
        """How much more heat the specimen could carry without drying out."""
        return math.inf

    def jacket_exchange(self, flow_l_min: float, duty: float) -> tuple[float, float]:
        """The leak (W/K) and the source (W) of the jacket's node: water, room and cooler together."""
        if flow_l_min and not self._flow_is_known:
            flow_l_min = UNSTATED_FLOW_L_MIN
        water = self._w_per_k_per_l_min * flow_l_min
        cooler = COOLER_W_PER_K * duty
        if self._has_cooler and not self._flow_is_known:
            water = COOLER_W_PER_K / 2
        air = self.thermals.jacket_j_per_k / JACKET_COOLING_S
        if self.emulation.air_w_per_k:
            water, air = 0.0, self.emulation.air_w_per_k
        source_w = water * self.coolant_c + (air + cooler) * self.room_c - cooler * self.emulation.cooler_k
        return water + air + cooler, source_w


def positions_mm(rig: Rig) -> list[float]:
    """Where each sensor is. Those with no `position_mm` are spread evenly over their section."""
    pipe = rig.pipe
    spans = {
        "evaporator": (0.0, pipe.evaporator_mm),
        "adiabatic": (pipe.evaporator_mm, pipe.adiabatic_mm),
        "condenser": (pipe.evaporator_mm + pipe.adiabatic_mm, pipe.condenser_mm),
    }
    positions = []
    for sensor in rig.sensors:
        peers = [other.name for other in rig.sensors if other.role == sensor.role]
        rank = peers.index(sensor.name)
        if sensor.position_mm is not None:
            positions.append(sensor.position_mm)
        elif sensor.role == "rod" and rig.rod:
            positions.append(rig.rod.length_mm * rank / max(1, len(peers) - 1))
        else:
            start_mm, length_mm = spans.get(sensor.role.removesuffix("_wall"), (0.0, 0.0))
            positions.append(start_mm + length_mm * (rank + 0.5) / len(peers))
    return positions
