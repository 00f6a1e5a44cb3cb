"""Reads every sensor once a tick. A reading that fails is None, never the last good value."""

from wickwatch.shared.apparatus.parts import ChipError, Gauge, PowerMonitor, Thermocouple

# Shorted leads raise no fault bit: the reading jumps to the chip's own temperature and stays there.
_AT_COLD_JUNCTION_K = 1.0
_AWAY_K = 4.0
_AWAY_READINGS = 5  # more than an interference spike lasts
_ANSWER_READINGS = 2  # in which a light rig may answer a change of power with such a jump


class Probe:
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

    def __init__(self, probes: list[Probe], monitor: PowerMonitor | None, gauges: dict[str, Gauge]) -> None:
        self._monitor = monitor
        self.range_a = monitor.range_a if monitor else 0.0
        self._gauges = gauges
        self.probes = probes
        self.evaporator, self.adiabatic, self.condenser = (
            [index for index, probe in enumerate(probes) if probe.role == role]
            for role in ("evaporator", "adiabatic", "condenser")
        )
        self.temps_c: list[float | None] = []
        self.volts: float | None = None
        self.amps: float | None = None
        self.monitor_fault = ""
        self.gauged: dict[str, float | None] = {}
        """By channel."""

    @property
    def angle_deg(self) -> float | None:
        return self.gauged.get("angle_deg")

    @property
    def flow_l_min(self) -> float | None:
        return self.gauged.get("flow_l_min")

    def start_conversions(self) -> None:
        for probe in self.probes:
            probe.chip.start()
        for gauge in self._gauges.values():
            gauge.start()

    def read(self, dt_s: float) -> None:
        self.temps_c = [probe.read_c() for probe in self.probes]
        if self._monitor:
            try:
                self.volts, self.amps = self._monitor.read()
                self.monitor_fault = ""
            except OSError as error:
                self.volts = self.amps = None
                self.monitor_fault = describe(error)
        for name, gauge in self._gauges.items():
            try:
                self.gauged[name] = gauge.read(dt_s)
            except OSError:
                self.gauged[name] = None

    def section(self, indexes: list[int]) -> list[float | None]:
        return [self.temps_c[index] for index in indexes]

    def expect_jumps(self) -> None:
        """The power has changed. A sensor that is already shorted stays so."""
        for probe in self.probes:
            if not probe.bad_readings:
                probe.readings_away = min(probe.readings_away, _AWAY_READINGS - _ANSWER_READINGS)

    def forget_shorts(self) -> None:
        """A mended sensor on a cold rig reads just as a shorted one does."""
        for probe in self.probes:
            probe.readings_away = 0


def describe(error: OSError) -> str:
    return error.args[0] if isinstance(error, ChipError) else "the chip does not answer"
