"""Proves, before any real heat, that the sensors read and that each of the two cut-offs works alone.

Each tick judges what the one before set up:

0  nothing on: the guarding sensors and the power monitor must read
1  switch on, relay open: no power, or the relay is welded
2  switch off, relay closed: no power, or the MOSFET has failed closed
3  both on, at a small power: it must arrive, and it calibrates the power loop
"""

from wickwatch.shared.apparatus.heater import Heater
from wickwatch.shared.apparatus.sensors import Sensors
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording

_PROBE_NOISE_MULTIPLE = 5
_SETTLING_TICKS = 3  # after power-up, a chip's first readings may fail


class SelfTest:
    def __init__(self, sensors: Sensors, heater: Heater, max_power_w: float) -> None:
        self.sensors = sensors
        self.heater = heater
        self._probe_w = min(max_power_w, _PROBE_NOISE_MULTIPLE * heater.noise_w)
        self._tick = -_SETTLING_TICKS
        self.set_w = 0.0
        self.relay_closed = False
        self.calibrating = False

    def passed(self) -> bool:
        """Judges what the last tick did, and sets what this one is to do."""
        sensors, heater = self.sensors, self.heater
        self._tick += 1
        if self._tick < 0 or (self._tick == 0 and any(sensors.guards_bad_readings)):
            self._tick = min(self._tick, -1)
            return False
        if sensors.monitor_fault:
            raise Trip("power_monitor", sensors.monitor_fault)
        if sensors.volts is None:
            return True
        if (heater.power_w or 0) < -heater.noise_w:
            raise Trip(
                "power_monitor",
                Wording("the current reads negative: the shunt is reversed; swap IN+ and IN-"),
            )
        if self._tick == 1 and heater.excess_power:
            raise Trip("relay_stuck", Wording("power flows with the cut-off relay open; replace the relay"))
        if self._tick == 2 and heater.excess_power:
            raise Trip(
                "heater_stuck", Wording("power flows with the output off; the MOSFET has failed closed")
            )
        if self._tick > 2 and heater.excess_power:
            raise Trip(
                "over_power",
                Wording(
                    "the heater takes over twice the power expected; check the wiring,"
                    " heater.resistance_ohm and heater.monitor.shunt_ohm"
                ),
            )
        if self._tick > 2 and heater.short_of_power:
            raise Trip(
                "heater_open",
                Wording(
                    "too little current flows from the heater's supply; check the wiring,"
                    " heater.resistance_ohm and heater.monitor.shunt_ohm"
                ),
            )
        self.set_w = self._probe_w if self._tick in (0, 2) else 0.0
        self.relay_closed = self._tick in (1, 2)
        self.calibrating = self._tick == 2
        return self._tick == 3
