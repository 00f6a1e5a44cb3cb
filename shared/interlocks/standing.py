"""The interlocks that are judged on every tick of a run."""

from wickwatch.shared.apparatus.heater import Heater
from wickwatch.shared.apparatus.sensors import Sensors
from wickwatch.shared.interlocks.warming import Warming
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

BAD_READINGS = 3  # in a row: one or two are ridden out
_POWER_TICKS = 2
_LOW_FLOW_TICKS = 5  # a flash write loses pulses, and a bubble stops the turbine
_POWER_MARGIN = 1.05  # a plan may go right up to the limit, and the reading has noise
_FULL_ON_RANGE = 0.15


class Interlocks:
    def __init__(self, config: dict, sensors: Sensors, heater: Heater) -> None:
        self.limits = config["limits"]
        self._min_flow_l_min = config["flow_meter"]["min_flow_l_min"] if config["flow_meter"] else 0
        self.sensors = sensors
        self.heater = heater
        self.ticks: dict[str, int] = {}
        self._gauges = []
        for gauge in config.get("gauges", ()):
            if gauge.get("trip_above") is not None:
                self._gauges.append(gauge)
        self.reset()

    def reset(self) -> None:
        """Forgets the last run."""
        self.ticks.clear()
        self._hot_sensor: int | None = None
        self.sensors.forget_shorts()
        self.warming = Warming(self.sensors, self.limits)
        self._gauge_limits = None
        if self._gauges:
            from wickwatch.shared.interlocks.gauge_limits import GaugeLimits

            self._gauge_limits = GaugeLimits(self._gauges)

    @property
    def coolant_flows(self) -> bool:
        return (self.sensors.gauged.get("flow_l_min") or 0) >= self._min_flow_l_min

    @property
    def one_reading_from_trip(self) -> bool:
        return BAD_READINGS - 1 in self.sensors.guards_bad_readings

    @property
    def pending(self) -> str:
        """The reason of a trip whose fault has been seen, but has not yet lasted long enough."""
        if self._hot_sensor is not None:
            return "over_temperature"
        if any(self.sensors.guards_bad_readings):
            return "sensor"
        if self._gauge_limits and any(self._gauge_limits.ticks):
            return "gauge"
        if self.ticks.get("excess_power"):
            return self._excess_reason()
        for reason, ticks in self.ticks.items():
            if ticks:
                return reason
        return ""

    def check_uncommanded_power(self) -> None:
        """Applies with or without a run."""
        heater = self.heater
        if self._lasts("excess_power", heater.excess_power, _POWER_TICKS):
            detail = Wording("{:.1f} W flows where {:.1f} W is set", heater.power_w, heater.set_w)
            if self._excess_reason() == "heater_stuck":
                raise Trip("heater_stuck", Wording("{}; the MOSFET has failed closed", detail))
            raise Trip("over_power", Wording("{}; the heater may be partly shorted", detail))

    def _excess_reason(self) -> str:
        heater = self.heater
        full_on = abs((heater.power_w or 0) / heater.full_w - 1) < _FULL_ON_RANGE
        return "heater_stuck" if full_on or not heater.set_w else "over_power"

    def check_run(self, heated_s: int) -> None:
        if heated_s > self.limits["max_run_h"] * 3600:
            detail = Wording(
                "the heater has been on for limits.max_run_h, {} h; resuming allows as long again",
                self.limits["max_run_h"],
            )
            raise Trip("run_time", detail)
        self._check_temperatures()
        self._check_power()
        if self._gauge_limits:
            self._gauge_limits.check(self.sensors.gauged)

    def check_guards(self) -> None:
        sensors = self.sensors
        for index in sensors.guards:
            if sensors.bad_readings[index] >= BAD_READINGS:
                raise Trip("sensor", sensors.faults[index], index)

    def check_coolant(self, needed: bool, at_once: bool = False) -> None:
        if self._lasts("coolant", needed and not self.coolant_flows, 1 if at_once else _LOW_FLOW_TICKS):
            detail = Wording(
                "the coolant flow is {:.2f} L/min, below coolant.meter.min_flow_l_min",
                self.sensors.gauged["flow_l_min"],
            )
            raise Trip("coolant", detail)

    def _check_temperatures(self) -> None:
        temps_c, limit_c = self.sensors.temps_c, self.limits["max_temp_c"]
        hottest_c = max(filter(None, temps_c), default=0)
        # One hot reading may be an interference spike. Only a cool one shows that, and a failed one does not.
        if hottest_c > limit_c:
            was_hot, self._hot_sensor = self._hot_sensor is not None, temps_c.index(hottest_c)
            if was_hot:
                detail = Wording("{:.1f} C is above limits.max_temp_c, {} C", hottest_c, limit_c)
                raise Trip("over_temperature", detail, self._hot_sensor)
        elif temps_c[self._hot_sensor or 0] is not None:
            self._hot_sensor = None

    def _check_power(self) -> None:
        heater, limit_w = self.heater, self.limits["max_power_w"]
        if heater.relay_closed and self.sensors.monitor_fault:
            # Not ridden out: without the monitor a failed MOSFET would go unseen.
            raise Trip("power_monitor", self.sensors.monitor_fault)
        if self._lasts("heater_open", heater.short_of_power, _POWER_TICKS):
            raise Trip(
                "heater_open",
                Wording("no current flows; check the heater, its supply, the relay and the fuse"),
            )
        if self._lasts("over_power", (heater.power_w or 0) > limit_w * _POWER_MARGIN, _POWER_TICKS):
            raise Trip(
                "over_power", Wording("{:.1f} W is above limits.max_power_w, {} W", heater.power_w, limit_w)
            )

    def _lasts(self, reason: str, present: bool, ticks: int) -> bool:
        self.ticks[reason] = self.ticks.get(reason, 0) + 1 if present else 0
        return self.ticks[reason] >= ticks
