"""Holds one sensor at a set temperature with a thermoelectric cooler, under PI control."""

from wickwatch.shared.apparatus.parts import Switch
from wickwatch.shared.programs.program import Demand
from wickwatch.shared.scan import Scan


class Cooler:
    def __init__(self, switch: Switch, config: dict) -> None:
        self._switch, self._config = switch, config
        self._integral = 0.0
        self.duty = 0.0
        self.miss_k = 0.0
        """How far the sensor is above its set point. 0 if the cooler can do no more."""

    def update(self, scan: Scan, demand: Demand | None) -> None:
        config = self._config
        temp_c = scan.temps_c[config["sensor"]]
        if demand is None:
            self.duty = self.miss_k = self._integral = 0.0
        elif temp_c is None:
            self.duty = 0.0
        else:
            miss_k = temp_c - (config["setpoint_c"] if demand.vapour_c is None else demand.vapour_c)
            error = miss_k / config["band_k"]
            self._integral = max(0.0, min(1.0, self._integral + error * scan.dt_s / config["integral_s"]))
            self.duty = max(0.0, min(1.0, error + self._integral))
            self.miss_k = miss_k if 0 < self._integral < 1 else 0.0
        self._switch.drive(self.duty)
