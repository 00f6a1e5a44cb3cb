"""Supply, cut-off relay, switch and heater in series, with a record of the current through them."""

from collections import deque

from wickwatch.hil.chips.chip import Now
from wickwatch.host.rig.hardware import Heater

# Real parts are never quite what the rig file says, so the power loop has something to correct.
_RESISTANCE_ERROR = 1.03
_SUPPLY_ERROR = 0.995
_CHANGES_KEPT = 64


class HeaterCircuit:
    def __init__(self, heater: Heater, now: Now, supply_ohm: float = 0) -> None:
        self.supply_v = heater.supply_v * _SUPPLY_ERROR
        self.supply_ohm = supply_ohm
        self._healthy_ohm = heater.resistance_ohm * _RESISTANCE_ERROR
        self.duty = 0.0
        self.relay_driven = False
        self.off_since_s: float | None = 0.0
        """When the power last went to zero. None while it flows."""
        self.released_since_s: float | None = 0.0
        """When the board last let go of both the switch and the relay. None while it drives either."""
        self._now = now
        self._changes = deque([(0.0, 0.0)], _CHANGES_KEPT)
        self.mend()

    def mend(self) -> None:
        self.resistance_ohm = self._healthy_ohm
        self.shunt_share = 1.0
        """The fitted shunt's resistance over the rig file's. Negative if it is reversed."""
        self.switch_stuck = self.relay_welded = self.broken = False
        self.refresh()

    @property
    def heater_v(self) -> float:
        """During a pulse, when the supply sags."""
        return self.supply_v * self.resistance_ohm / (self.resistance_ohm + self.supply_ohm)

    @property
    def power_w(self) -> float:
        return self._changes[-1][1] * self.heater_v

    def refresh(self) -> None:
        """Call after changing any attribute."""
        if self.duty or self.relay_driven:
            self.released_since_s = None
        elif self.released_since_s is None:
            self.released_since_s = self._now()
        closed = (self.relay_driven or self.relay_welded) and not self.broken
        amps = closed * (1.0 if self.switch_stuck else self.duty) * self.heater_v / self.resistance_ohm
        if amps != self._changes[-1][1]:
            self._changes.append((self._now(), amps))
            self.off_since_s = None if amps else self._now()

    def mean_amps(self, from_s: float, to_s: float) -> float:
        """Over a stretch of the last few seconds."""
        charge, until_s = 0.0, to_s
        for since_s, amps in reversed(self._changes):
            if since_s < until_s:
                charge += amps * (until_s - max(since_s, from_s))
                until_s = since_s
            if since_s <= from_s:
                break
        return charge / (to_s - from_s)
