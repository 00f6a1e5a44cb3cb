"""How far the rig has moved by itself at its steady points: by geysers, pulsation or a cycling chiller."""

KEPT = 0.7  # A short step may have seen only part of a chiller's cycle, so the last is not forgotten at once.


class Unrest:
    def __init__(self) -> None:
        self.swing_k = self.most_swing_k = 0.0
        """Of the evaporator, from peak to trough: at the last point, and at any."""
        self.middle_k = 0.0
        """The largest fall of the pipe past the evaporator, beyond its noise."""

    def note(self, swing_k: float, middle_k: float) -> None:
        self.swing_k, self.most_swing_k = swing_k, max(self.most_swing_k, swing_k)
        self.middle_k = max(KEPT * self.middle_k, middle_k)
