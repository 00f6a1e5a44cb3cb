"""Everything physical outside the board: the plant, its heater, the tilt table and the coolant pump."""

from wickwatch.hil.heater_circuit import HeaterCircuit
from wickwatch.hil.plant import Plant
from wickwatch.host.measurements.pressure_units import ATMOSPHERE_PA, pipe_pressures, pressure_unit
from wickwatch.host.rig import Rig
from wickwatch.host.rig.gauges import Gauge

_LONGEST_STEP_S = 1.0
_SHORTEST_STEP_S = 0.3
_FLOW_OVER_MINIMUM = 2  # for a rig file that has a flow meter but no nominal flow
_DEFAULT_FLOW_L_MIN = 1.0
_BATH_K_PER_S = 0.05


class World:
    def __init__(self, rig: Rig, seed: int) -> None:
        self.now_s = 0.0
        self.plant = Plant(rig, seed)
        self.heater = HeaterCircuit(rig.heater, self.now, rig.emulation.supply_ohm)
        self.angle_deg = 0.0
        self.tilt_stalled = False
        self.cooler_duty = 0.0
        self.bath_c: float | None = None
        """What the operator has set the bath to. The coolant takes time to get there."""
        self.gauged: dict[str, float] = {}
        """By name, what a test makes a gauge feel."""
        self._on_the_pipe = pipe_pressures({gauge.name: gauge.unit for gauge in rig.gauges})
        meter = rig.coolant.meter
        self.nominal_flow_l_min = rig.coolant.flow_l_min or (
            meter.min_flow_l_min * _FLOW_OVER_MINIMUM if meter else _DEFAULT_FLOW_L_MIN
        )
        self.flow_l_min = self.nominal_flow_l_min
        self._pulses_per_litre = meter.pulses_per_litre if meter else 0
        self._pulses = 0.0
        self._stepped_s = 0.0
        self._temps_c = self.plant.temps_c

    def now(self) -> float:
        return self.now_s

    def pass_time(self, until_s: float) -> None:
        self._pulses += self.flow_l_min / 60 * self._pulses_per_litre * (until_s - self.now_s)
        self.now_s = until_s
        # The plant is normally stepped when it is measured, once a tick.
        while until_s - self._stepped_s > 2 * _LONGEST_STEP_S:
            self._step_plant(self._stepped_s + _LONGEST_STEP_S)

    def take_pulses(self) -> int:
        whole = int(self._pulses)
        self._pulses -= whole
        return whole

    def temps_c(self) -> list[float]:
        """The true temperature at each sensor."""
        while self.now_s - self._stepped_s >= _SHORTEST_STEP_S:
            self._step_plant(min(self.now_s, self._stepped_s + _LONGEST_STEP_S))
        return self._temps_c

    def felt_by(self, gauge: Gauge) -> float:
        """Left alone, a pressure gauge feels the pipe, and any other the middle of its range."""
        if gauge.name in self.gauged:
            return self.gauged[gauge.name]
        if gauge.name in self._on_the_pipe and (unit := pressure_unit(gauge.unit)):
            return (self.plant.pressure_pa - ATMOSPHERE_PA * unit.over_atmosphere) / unit.pascals
        return sum(gauge.values) / 2

    def _step_plant(self, until_s: float) -> None:
        if self.bath_c is not None:
            most_k = _BATH_K_PER_S * (until_s - self._stepped_s)
            self.plant.coolant_c += min(most_k, max(-most_k, self.bath_c - self.plant.coolant_c))
        heater_w = self.heater.mean_amps(self._stepped_s, until_s) * self.heater.heater_v
        self.plant.step(
            until_s - self._stepped_s, heater_w, self.angle_deg, self.flow_l_min, self.cooler_duty
        )
        self._stepped_s, self._temps_c = until_s, self.plant.temps_c
