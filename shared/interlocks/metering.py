"""Reports a power reading that cannot be right. The run goes on, and its points are flagged."""

from wickwatch.shared.apparatus.heater import Heater
from wickwatch.shared.wording import Wording

_RESISTANCE_SHARE = 0.15  # a heater's tolerance is 10 %, and it rises by some 4 % when hot
_RANGE_SHARE = 0.98
_TICKS = 5  # the power loop has settled by then


class Metering:
    def __init__(self, heater: Heater, range_a: float) -> None:
        self.heater = heater
        self.range_a = range_a
        self.ticks = 0
        self.suspect = False

    def changes(self) -> list[dict]:
        heater = self.heater
        if self.suspect or not heater.set_w:
            return []
        ohm = 1 / heater.siemens
        clipped = 0 < _RANGE_SHARE * self.range_a < heater.volts / ohm  # A pulse's, however short it is.
        astray = abs(ohm / heater.nominal_ohm - 1) > _RESISTANCE_SHARE
        self.ticks = self.ticks + 1 if clipped or astray else 0
        if self.ticks < _TICKS:
            return []
        self.suspect = True
        detail = (
            Wording("the heater's pulses reach the power monitor's range")
            if clipped
            else Wording("the heater measures {:.3g} ohm, not {:.3g}", ohm, heater.nominal_ohm)
        )
        detail = Wording("{}; check heater.monitor.shunt_ohm and heater.resistance_ohm with a meter", detail)
        return [{"event": "power_suspect", "detail": str(detail)}]
