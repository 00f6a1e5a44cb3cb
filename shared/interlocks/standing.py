"""The interlocks that are judged on every scan of a run."""

from wickwatch.shared.apparatus.power_source import PowerSource
from wickwatch.shared.interlocks.sensor_health import SensorHealth
from wickwatch.shared.lasting import Lasting
from wickwatch.shared.scan import Layout, Scan
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

_READINGS = 2  # in a row, however slow the scan: one alone may be a spike, or span a change of power
_POWER_S = 2
_LOW_FLOW_S = 5  # a flash write loses pulses, and a bubble stops the turbine
_GAUGE_S = 3
_POWER_MARGIN = 1.05  # a plan may go right up to the limit, and the reading has noise


class Interlocks:
    def __init__(self, config: dict, layout: Layout, source: PowerSource) -> None:
        self._limits, self._source = config["limits"], source
        self._min_flow_l_min = config["flow_meter"]["min_flow_l_min"] if config["flow_meter"] else 0
        self._gauges = [gauge for gauge in config.get("gauges", ()) if gauge.get("trip_above") is not None]
        self.sensors = SensorHealth(layout)
        self.begin_run()

    def begin_run(self) -> None:
        self.sensors.begin_run()
        self._hot_sensor: int | None = None
        self._excess, self._open, self._over_limit = (Lasting(_POWER_S, _READINGS) for _ in range(3))
        self._low_flow = Lasting(_LOW_FLOW_S, _READINGS)
        self._gauge_faults = [Lasting(_GAUGE_S, _READINGS) for _ in self._gauges]

    @property
    def pending(self) -> str:
        """The reason of a trip whose fault has been seen, but has not yet lasted long enough."""
        for reason, is_seen in (
            ("over_temperature", self._hot_sensor is not None),
            ("sensor", self.sensors.guards_bad_readings),
            ("gauge", any([fault.seen for fault in self._gauge_faults])),
            (self._source.excess, self._excess.seen),
            ("heater_open", self._open.seen),
            ("over_power", self._over_limit.seen),
            ("coolant", self._low_flow.seen),
        ):
            if is_seen:
                return reason
        return ""

    def coolant_flows(self, scan: Scan) -> bool:
        return (scan.channels.get("flow_l_min") or 0) >= self._min_flow_l_min

    def check_uncommanded_power(self, scan: Scan) -> None:
        """Applies with or without a run."""
        source = self._source
        if self._excess.update(source.excess, scan.dt_s):
            detail = Wording("{:.1f} W flows where {:.1f} W is set", source.power_w, source.set_w)
            if source.excess == "heater_stuck":
                raise Trip(source.excess, Wording("{}; the MOSFET has failed closed", detail))
            raise Trip(source.excess, Wording("{}; the heater may be partly shorted", detail))

    def check_run(self, scan: Scan, heated_s: int) -> None:
        if heated_s > self._limits["max_run_h"] * 3600:
            detail = Wording(
                "the heater has been on for limits.max_run_h, {} h; resuming allows as long again",
                self._limits["max_run_h"],
            )
            raise Trip("run_time", detail)
        self._check_temperatures(scan.temps_c)
        self._check_power(scan.dt_s)
        self._check_gauges(scan)

    def check_coolant(self, scan: Scan, needed: bool, at_once: bool = False) -> None:
        is_low = needed and not self.coolant_flows(scan)
        if is_low if at_once else self._low_flow.update(is_low, scan.dt_s):
            detail = Wording(
                "the coolant flow is {:.2f} L/min, below coolant.meter.min_flow_l_min",
                scan.channels["flow_l_min"] or 0,
            )
            raise Trip("coolant", detail)

    def _check_temperatures(self, temps_c: list[float | None]) -> None:
        limit_c = self._limits["max_temp_c"]
        hottest_c = max(filter(None, temps_c), default=0)
        # One hot reading may be an interference spike. Only a cool one shows that, and a failed one does not.
        if hottest_c > limit_c:
            was_hot, self._hot_sensor = self._hot_sensor is not None, temps_c.index(hottest_c)
            if was_hot:
                detail = Wording("{:.1f} C is above limits.max_temp_c, {} C", hottest_c, limit_c)
                raise Trip("over_temperature", detail, self._hot_sensor)
        elif temps_c[self._hot_sensor or 0] is not None:
            self._hot_sensor = None

    def _check_power(self, dt_s: float) -> None:
        source, limit_w = self._source, self._limits["max_power_w"]
        if source.is_on and source.meter_fault:
            # Not ridden out: without the monitor a failed MOSFET would go unseen.
            raise Trip("power_monitor", source.meter_fault)
        if self._open.update(source.is_short, dt_s):
            detail = Wording("no current flows; check the heater, its supply, the relay and the fuse")
            raise Trip("heater_open", detail)
        if self._over_limit.update((source.power_w or 0) > limit_w * _POWER_MARGIN, dt_s):
            detail = Wording("{:.1f} W is above limits.max_power_w, {} W", source.power_w, limit_w)
            raise Trip("over_power", detail)

    def _check_gauges(self, scan: Scan) -> None:
        """One that has failed can no longer show that it is under its limit."""
        for gauge, fault in zip(self._gauges, self._gauge_faults):
            name, limit = gauge["name"], gauge["trip_above"]
            value = scan.channels[name]
            if not fault.update(value is None or value > limit, scan.dt_s):
                continue
            if value is None:
                raise Trip("gauge", Wording("{} has failed, or is far outside its range", name))
            detail = Wording(
                "{} reads {:.6g} {}, above its limit of {:.6g}", name, value, gauge["unit"], limit
            )
            raise Trip("gauge", detail)
