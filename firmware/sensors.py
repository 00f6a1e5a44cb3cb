"""Reads every sensor once a tick. A reading that fails is None, never the last good value."""

from firmware.drivers.chip import ChipError, Thermocouple
from firmware.wiring import Wiring

# Shorted leads raise no fault bit: the reading jumps to the chip's own temperature and stays there.
_AT_COLD_JUNCTION_K = 1.0
_AWAY_K = 4.0
_AWAY_READINGS = 5  # more than an interference spike lasts


class Channel:
    """One thermocouple, and how it has been doing."""

    def __init__(self, chip: Thermocouple, role: str, guards: bool) -> None:
        self.chip = chip
        self.role = role
        self.guards = guards
        self.fault = ""
        self.bad_readings = 0
        self.readings_away = 0

    def read_c(self) -> float | None:
        try:
            temp_c = self.chip.read_c()
            from_cold_junction_k = abs(temp_c - self.chip.cold_junction_c)
            if from_cold_junction_k < _AT_COLD_JUNCTION_K and self.readings_away == _AWAY_READINGS:
                raise ChipError("the thermocouple's leads are shorted or open")
        except OSError as error:
            self.fault = describe(error)
            self.bad_readings += 1
            return None
        self.bad_readings = 0
        if from_cold_junction_k < _AWAY_K:
            self.readings_away = 0
        elif self.readings_away < _AWAY_READINGS:
            self.readings_away += 1
        return temp_c


class Sensors:
    """Holds the latest readings."""

    def __init__(self, wiring: Wiring, rows: list[list]) -> None:
        self._monitor = wiring.monitor
        self._inclinometer = wiring.inclinometer
        self._flow_meter = wiring.flow_meter
        self.channels = [Channel(wiring.thermocouples[i], row[0], row[1]) for i, row in enumerate(rows)]
        self.evaporator, self.adiabatic, self.condenser = (
            [index for index, row in enumerate(rows) if row[0] == role]
            for role in ("evaporator", "adiabatic", "condenser")
        )
        self.temps_c: list[float | None] = []
        self.volts: float | None = None
        self.amps: float | None = None
        self.monitor_fault = ""
        self.angle_deg: float | None = None
        self.flow_l_min: float | None = None

    def start_conversions(self) -> None:
        for channel in self.channels:
            channel.chip.start()

    def read(self, dt_s: float) -> None:
        self.temps_c = [channel.read_c() for channel in self.channels]
        if self._monitor:
            try:
                self.volts, self.amps = self._monitor.read()
                self.monitor_fault = ""
            except OSError as error:
                self.volts = self.amps = None
                self.monitor_fault = describe(error)
        if self._inclinometer:
            try:
                self.angle_deg = self._inclinometer.read_deg()
            except OSError:
                self.angle_deg = None
        if self._flow_meter:
            self.flow_l_min = self._flow_meter.read_l_min(dt_s)

    def section(self, indexes: list[int]) -> list[float | None]:
        return [self.temps_c[index] for index in indexes]

    def forget_shorts(self) -> None:
        """A mended sensor on a cold rig reads just as a shorted one does."""
        for channel in self.channels:
            channel.readings_away = 0


def describe(error: OSError) -> str:
    return error.args[0] if isinstance(error, ChipError) else "the chip does not answer"
