"""The plant as the emulator sees it: power, angle and flow go in, true temperatures come out."""

import math
from statistics import fmean

from wickwatch.hil.plant.bar import BubbleCell, SolidRod
from wickwatch.hil.plant.body import UNSTATED_FLOW_L_MIN, Body
from wickwatch.hil.plant.chiller import supply_swing_k
from wickwatch.hil.plant.gas import saturation_pa
from wickwatch.hil.plant.heat_pipe import VAPOUR, HeatPipe
from wickwatch.hil.plant.unrest import Unrest
from wickwatch.host.rig import Rig
from wickwatch.host.rig.emulation import is_empty

# Steps so long that no heat is stored in them. Repeating them settles what depends on temperature.
SETTLING_STEP_S = 1e9
SETTLING_STEPS = 2000
SETTLED_K = 1e-9
LIMIT_ROUNDS = 12


class Plant:
    """Starts at room temperature. `room_c` and `coolant_c` (the mean supply) may be changed at any time."""

    def __init__(self, rig: Rig, seed: int = 0) -> None:
        self.room_c = rig.emulation.room_c
        self._rig = rig
        self._time_s = self._delivered_w = self._age_h = 0.0
        self._body = _build(rig, Unrest(rig.emulation, seed))
        self.coolant_c = self._body.coolant_c

    def step(
        self, dt_s: float, heater_w: float, angle_deg: float, flow_l_min: float, cooler_duty: float = 0.0
    ) -> None:
        if dt_s > 0:
            body, emulation = self._body, self._rig.emulation
            body.room_c, body.coolant_c = self.room_c, self.coolant_c
            self._time_s += dt_s
            if emulation.chiller:
                body.coolant_c += supply_swing_k(emulation.chiller, self._time_s)
            if emulation.heater_lag_s:
                self._delivered_w += (heater_w - self._delivered_w) * dt_s / (dt_s + emulation.heater_lag_s)
                heater_w = self._delivered_w
            if isinstance(body, HeatPipe):
                self._age_h += body.ageing_pace * dt_s / 3600
                body.set_age(self._age_h)
            body.step(dt_s, heater_w, angle_deg, flow_l_min, cooler_duty)

    @property
    def temps_c(self) -> list[float]:
        """At each of the rig's sensors, without noise."""
        return self._body.readings_c[:]

    @property
    def block_c(self) -> float:
        """The heater block's temperature, whether or not it has a sensor."""
        return self._body.nodes_c[0]

    @property
    def jacket_c(self) -> float:
        """The temperature of what takes the heat away at the far end."""
        return self._body.nodes_c[-1]

    @property
    def boiling_w(self) -> float:
        """The heat that the wick is taking."""
        return self._body.boiling_w if isinstance(self._body, HeatPipe) else 0.0

    @property
    def wetted(self) -> float:
        """The share of the evaporator that is wet: below 1, the pipe is drying out."""
        return self._body.wick.wetted if isinstance(self._body, HeatPipe) else 1.0

    @property
    def pressure_pa(self) -> float:
        """The vapour's and the gas's together. A bubble cell's vapour is as warm as its adiabatic wall."""
        rig, body = self._rig, self._body
        if is_empty(rig.pipe):
            return rig.emulation.gas_pa
        readings = zip(rig.sensors, body.readings_c, strict=True)
        middle_c = [reading for sensor, reading in readings if sensor.role == "adiabatic"] or body.readings_c
        vapour_c = body.nodes_c[VAPOUR] if isinstance(body, HeatPipe) else fmean(middle_c)
        gas_pa = body.gas.spread_pa if isinstance(body, HeatPipe) and body.gas else rig.emulation.gas_pa
        return saturation_pa(rig.pipe.fluid, vapour_c) + gas_pa

    def true_limit_w(self, angle_deg: float) -> float:
        """The highest heater power at which the wick stays wet. Infinite for what cannot dry out."""
        power_w = 0.0
        for _ in range(LIMIT_ROUNDS):
            power_w += self._settled(power_w, angle_deg).spare_w()
            if math.isinf(power_w):
                break
        return power_w

    def true_temps_c(self, power_w: float, angle_deg: float) -> list[float]:
        """What `temps_c` settles to on average, from cold, with any cooler off and no runaway."""
        return self._settled(power_w, angle_deg).readings_c

    def true_resistance_k_per_w(self, power_w: float, angle_deg: float) -> float:
        """The steady (T_e - T_c) / Q_net. With no condenser sensor, T_c is the coolant's supply."""
        body = self._settled(power_w, angle_deg)
        readings = list(zip(self._rig.sensors, body.readings_c, strict=True))
        evaporator_c, condenser_c = (
            fmean([reading for sensor, reading in readings if sensor.role == role] or [self.coolant_c])
            for role in ("evaporator", "condenser")
        )
        return (evaporator_c - condenser_c) / body.net_w(power_w)

    def true_net_w(self, power_w: float, angle_deg: float) -> float:
        """How much of a steady heater power goes through the pipe."""
        return self._settled(power_w, angle_deg).net_w(power_w)

    def _settled(self, power_w: float, angle_deg: float) -> Body:
        body = _build(self._rig, unrest=None)
        body.room_c, body.coolant_c = self.room_c, self.coolant_c
        if isinstance(body, HeatPipe):
            body.set_age(self._age_h)
        flow_l_min = self._rig.coolant.flow_l_min or UNSTATED_FLOW_L_MIN
        for _ in range(SETTLING_STEPS):
            before_c = body.nodes_c + body.readings_c
            body.step(SETTLING_STEP_S, power_w, angle_deg, flow_l_min, 0.0)
            if math.dist(before_c, body.nodes_c + body.readings_c) < SETTLED_K:
                break
        return body


def _build(rig: Rig, unrest: Unrest | None) -> Body:
    if "fluid" in rig.labels:  # It says what is really in the pipe.
        rig = rig.with_fluid(str(rig.labels["fluid"]))
    if rig.rod:
        return BubbleCell(rig, rig.rod)
    return SolidRod(rig) if is_empty(rig.pipe) else HeatPipe(rig, unrest)
