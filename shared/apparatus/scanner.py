"""Makes a scan from thermocouple chips and gauges, once a second."""

from wickwatch.shared.apparatus.parts import ChipError, Gauge, Thermocouple, describe
from wickwatch.shared.scan import Layout, Scan
from wickwatch.shared.wording import Wording

_CHIP_WARMTH_K = 2.0  # over the room's air, on a powered board

# Shorted leads raise no fault bit: the reading jumps to the chip's own temperature and stays there.
_AT_COLD_JUNCTION_K = 1.0
_AWAY_K = 4.0
_AWAY_READINGS = 5  # more than an interference spike lasts
_ANSWER_READINGS = 2  # in which a light rig may answer a change of power with such a jump


class Scanner:
    def __init__(self, layout: Layout, chips: list[Thermocouple], gauges: dict[str, Gauge]) -> None:
        self._layout, self._chips = layout, chips
        self.gauges = gauges
        self._faults: dict[int, Wording | str] = {}
        self._coolest_chip_c: float | None = None
        self._set_w = 0.0
        self.forget_shorts()

    def start_conversions(self) -> None:
        for chip in self._chips:
            chip.start()
        for gauge in self.gauges.values():
            gauge.start()

    def scan(self, time_ms: int, dt_s: float, set_w: float) -> Scan:
        """`set_w` is the heater's since the last scan."""
        if set_w != self._set_w:
            self._set_w = set_w
            self._expect_jumps()
        self._faults, self._coolest_chip_c = {}, None
        temps_c = [self._read_c(index) for index in range(len(self._chips))]
        channels = {name: _read_gauge(gauge, dt_s) for name, gauge in self.gauges.items()}
        room_c = None if self._coolest_chip_c is None else self._coolest_chip_c - _CHIP_WARMTH_K
        return Scan(self._layout, time_ms, dt_s, temps_c, channels, room_c, self._faults)

    def forget_shorts(self) -> None:
        """For a new run. A mended sensor on a cold rig reads just as a shorted one does."""
        self._readings_away = bytearray(len(self._chips))

    def _read_c(self, index: int) -> float | None:
        chip, readings_away = self._chips[index], self._readings_away
        try:
            temp_c, chip_c = chip.read_c(), chip.cold_junction_c
            if abs(temp_c - chip_c) < _AT_COLD_JUNCTION_K and readings_away[index] == _AWAY_READINGS:
                raise ChipError(Wording("the thermocouple's leads are shorted or open"))
        except OSError as error:
            self._faults[index] = describe(error)
            return None
        if abs(temp_c - chip_c) < _AWAY_K:
            readings_away[index] = 0
        elif readings_away[index] < _AWAY_READINGS:
            readings_away[index] += 1
        if self._coolest_chip_c is None or chip_c < self._coolest_chip_c:
            self._coolest_chip_c = chip_c
        return temp_c

    def _expect_jumps(self) -> None:
        """A sensor that is already shorted stays so."""
        for index, readings in enumerate(self._readings_away):
            if index not in self._faults:
                self._readings_away[index] = min(readings, _AWAY_READINGS - _ANSWER_READINGS)


def _read_gauge(gauge: Gauge, dt_s: float) -> float | None:
    try:
        return gauge.read(dt_s)
    except OSError:
        return None
