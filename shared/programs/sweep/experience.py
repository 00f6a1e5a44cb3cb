"""What the pipe and the rig have shown so far, which lets later steps be quicker. A restart forgets it."""

from wickwatch.shared.programs.sweep.limit import LimitSearch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.events import Event

GEYSER_K = 0.8
"""A swing of this amplitude is more than the wander of a pipe near its limit."""
CALM_K, SWINGING_K = 0.3, 2.0
"""How far the middle of the pipe may move by itself, on a calm rig and on one with a geyser or a chiller."""


class Experience:
    def __init__(self) -> None:
        self.is_clean = False
        """Whether the rig has settled as one exponential, at any angle."""
        self.ran_away = self.has_a_chiller = self._swings = False
        self.begin_angle()
        self.begin_step()

    @property
    def runs_away_calmly(self) -> bool:
        return self.ran_away and not self._swings

    @property
    def unrest_k(self) -> float:
        return SWINGING_K if self._swings else CALM_K

    def begin_angle(self) -> None:
        self.held_c: float | None = None
        """The middle of the pipe, at the highest power that has held."""

    def begin_step(self) -> None:
        self._warmest_c = self.held_c or 0.0
        self.carried_w = self.passed_s = 0.0
        """About the most that the pipe has carried in this step, and for how long that has been a record."""

    def note_point(self, steady: "Event", chiller_cycles: bool) -> None:
        self.is_clean = self.is_clean or bool(steady.get("predicted"))
        self.has_a_chiller = self.has_a_chiller or chiller_cycles
        self._swings = self._swings or chiller_cycles or (steady.get("amplitude_k") or 0) > GEYSER_K

    def follow(self, dt_s: float, search: LimitSearch, difference_k: float, middle_c: float) -> None:
        """One heated sample. The middle of the pipe is warmest when it carries most."""
        if self.held_c is not None and difference_k > search.difference_k > 0 and middle_c > self.held_c:
            self.passed_s += dt_s
            if middle_c > self._warmest_c:
                self._warmest_c, self.carried_w = middle_c, search.low_w * difference_k / search.difference_k
