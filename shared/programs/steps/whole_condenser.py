"""Shows the detectors the condenser's mean, in place of each of its sensors.

Gas cools the far sensors to the coolant's temperature, and they would be left out as having come off,
although they are what a life test measures. The mean still rises with the heat, however long the plug is.
"""

from wickwatch.shared.detect.section import Section
from wickwatch.shared.scan import Scan


class WholeCondenser:
    def __init__(self) -> None:
        self._section = Section()  # With it, a sensor that fails does not shift the mean.

    def seen_in(self, scan: Scan) -> Scan:
        section, sensors = self._section, scan.layout.condenser
        if len(sensors) < 2:
            return scan
        section.update(scan.of(sensors), True)
        mean_c = section.mean_c if section.answered else None
        temps_c = [mean_c if index in sensors else temp_c for index, temp_c in enumerate(scan.temps_c)]
        seen = Scan(scan.layout, scan.time_ms, scan.dt_s, temps_c, scan.channels, scan.room_c)
        seen.cooler_miss_k = scan.cooler_miss_k
        return seen
