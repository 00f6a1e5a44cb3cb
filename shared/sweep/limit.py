"""Which power to try next at one angle, and what the answers say about the limit.

CLIMB --dry-out--> NARROW --> CONFIRM --> DESCEND --> OVER

CLIMB goes up the plan's ladder, or through its list. NARROW closes the bracket. CONFIRM holds the
bracket's lower end again if nothing has worked since the first dry-out. DESCEND is the plan's step_down.
"""

import math

CLIMB, NARROW, CONFIRM, DESCEND, OVER = range(5)

STEP_SHARE = 0.4
"""No step is larger than this share of the last angle's limit, or of the power reached if that is more."""
UPTURN = 1.02
"""A resistance this far above the angle's least shows that the liquid is receding."""
MAX_HALVINGS = 4
SAME_W = 0.002
"""Powers are rounded to 1 mW, and a board's floats hold seven digits."""

_SAVED = (
    "phase power_w low_w high_w reason flags dryouts _fallback_w _proven _index _halvings _least _hint_w"
).split()


class LimitSearch:
    def __init__(self, plan: dict, hint_w: float | None = None) -> None:
        """`hint_w` is the limit that the last angle found."""
        self._plan = plan
        self.phase = CLIMB
        self.power_w: float = (plan["powers_w"] or [plan["start_w"]])[0]
        self.low_w = 0.0  # The highest healthy power; 0 while there is none.
        self.high_w = 0.0  # The lowest that dried out; 0 while there is none.
        self.reason = "plan_end"
        self.flags: list[str] = []
        self.dryouts = 0
        self._fallback_w = 0.0  # The healthy power before `low_w`.
        self._proven = False  # Whether `low_w` has held since a dry-out.
        self._index = 0
        self._halvings = 0
        self._least = 0.0
        self._hint_w = hint_w

    def save(self) -> list:
        return [getattr(self, name) for name in _SAVED]

    def restore(self, saved: list) -> None:
        for name, value in zip(_SAVED, saved):
            setattr(self, name, value)

    @property
    def decisive(self) -> bool:
        """Whether the power now being tried may end up as the bracket's lower end."""
        return self.phase in (NARROW, CONFIRM)

    @property
    def descending(self) -> bool:
        return self.power_w < self.low_w

    @property
    def progress(self) -> float:
        if self.phase != CLIMB:
            return 0.9 if self.phase > NARROW else 0.85 - 0.3 / max(1, self.dryouts + self._proven)
        listed = self._plan["powers_w"]
        if listed:
            return 0.9 * self._index / len(listed)
        return 0.55 * min(1, self.low_w / (self._hint_w or self._plan["max_power_w"]))

    def held(self, resistance_k_per_w: float, onset: bool, settled: bool) -> None:
        """The pipe has carried `power_w`."""
        if self.power_w > self.low_w:
            self._fallback_w, self.low_w = self.low_w, self.power_w
            self.flags = [] if settled else ["timeout"]
        self._proven = self.dryouts > 0
        if onset or 0 < self._least * UPTURN < resistance_k_per_w:
            self._halvings = min(self._halvings + 1, MAX_HALVINGS)
        self._least = min(self._least or resistance_k_per_w, resistance_k_per_w)
        self._choose()

    def dried_out(self) -> None:
        self.dryouts += 1
        self.reason = "dryout"
        if self.power_w > self.low_w:
            self.high_w = self.power_w
        elif self.phase == CONFIRM and "marginal" not in self.flags:
            # It held once and failed once, so it is the limit itself, unless the wick has stayed dry.
            self.high_w, self.low_w, self._fallback_w = self.low_w, self._fallback_w, 0.0
            self.flags = ["marginal"]
            self.phase = NARROW
        else:
            self.abandon("not_rewetted")
            return
        if self.phase == CLIMB and not self._plan["powers_w"]:
            self.phase = NARROW
        self._choose(cooled=True)

    def too_hot(self) -> None:
        """The temperature ceiling was reached at `power_w`."""
        if not self.high_w:
            self.reason = "temperature_ceiling"
        if self.phase == DESCEND:
            self.phase = OVER
        else:
            self._finish(cooled=True)

    def abandon(self, flag: str) -> None:
        self.flags = self.flags + [flag]
        self.phase = OVER

    def _choose(self, cooled: bool = False) -> None:
        plan = self._plan
        if self.phase == DESCEND:
            self._descend()
        elif self.dryouts >= plan["max_dryouts"] or self.phase == CONFIRM:
            self._finish(cooled)
        elif self.phase == NARROW:
            self._narrow(cooled)
        elif plan["powers_w"]:
            self._follow_list(cooled)
        elif self.low_w < plan["max_power_w"]:
            self._climb()
        else:
            self.reason = "power_ceiling"
            self._finish(cooled)

    def _follow_list(self, cooled: bool) -> None:
        listed = self._plan["powers_w"]
        for index in range(self._index + 1, len(listed)):
            if not self.high_w or listed[index] < self.high_w:
                self._index, self.power_w = index, listed[index]
                return
        self._finish(cooled)

    def _climb(self) -> None:
        """Steps only ever halve, so that every rung of the plan's own ladder is visited."""
        plan = self._plan
        step_w, finest_w = plan["step_w"], self._resolution_w(self.low_w)
        largest_w = step_w / 2**self._halvings
        if self._hint_w:
            largest_w = min(largest_w, STEP_SHARE * max(self._hint_w, self.low_w))
        while step_w > largest_w and step_w > finest_w:
            step_w /= 2
        rung = int((self.low_w - plan["start_w"] + SAME_W) / step_w) + 1
        self.power_w = min(round(plan["start_w"] + rung * step_w, 3), plan["max_power_w"])

    def _narrow(self, cooled: bool) -> None:
        if self.high_w - self.low_w > self._resolution_w(self.low_w) + SAME_W:
            low, high = self._cell(self.low_w), self._cell(self.high_w)
            share = _split(high - low, self._plan["max_dryouts"] - self.dryouts)
            self.power_w = round(self._power_w(low + share * (high - low)), 3)
        elif self.low_w and not self._proven:
            self.phase, self.power_w = CONFIRM, self.low_w
        else:
            self._finish(cooled)

    def _finish(self, cooled: bool) -> None:
        self.phase = DESCEND if self._plan["step_down"] and self.low_w else OVER
        if self.phase == DESCEND:
            at_top = self.power_w == self.low_w and not cooled
            self.power_w = self.low_w
            if at_top:
                self._descend()

    def _descend(self) -> None:
        plan, below_w = self._plan, self.power_w - SAME_W
        if plan["powers_w"]:
            self.power_w = max([0.0] + [power_w for power_w in plan["powers_w"] if power_w < below_w])
        else:
            rung = math.floor((below_w - plan["start_w"]) / plan["step_w"])
            self.power_w = round(plan["start_w"] + rung * plan["step_w"], 3) if rung >= 0 else 0.0
        if not self.power_w:
            self.phase = OVER

    def _resolution_w(self, power_w: float) -> float:
        return max(self._plan["resolution_w"], power_w * self._plan["resolution_pct"] / 100)

    def _cell(self, power_w: float) -> float:
        """Power on a scale whose unit is the resolution: linear at first, then logarithmic."""
        knee = 100 / self._plan["resolution_pct"]
        cell = power_w / self._plan["resolution_w"]
        return cell if cell <= knee else knee + math.log(cell / knee) / math.log(1 + 1 / knee)

    def _power_w(self, cell: float) -> float:
        knee = 100 / self._plan["resolution_pct"]
        return self._plan["resolution_w"] * (cell if cell <= knee else knee * (1 + 1 / knee) ** (cell - knee))


def _split(cells: float, dryouts: int) -> float:
    """How far up the bracket to try, to close it in the fewest trials with the dry-outs that are left.

    This is the egg-dropping puzzle. With dry-outs to spare it bisects; with one left it goes cell by cell.
    """
    reach = [1] * (dryouts + 1)  # By dry-outs allowed, the cells that the trials so far can tell apart.
    while True:
        below, above = reach[dryouts - 1], reach[dryouts]
        if below + above >= cells:
            return below / (below + above)
        for allowed in range(dryouts, 0, -1):
            reach[allowed] += reach[allowed - 1]
