"""Notice power steps in a noisy measurement."""

JUMP = 0.015  # A sudden change of this share of the power is a step...
DRIFT = 0.05  # ...and so is a slow one of this share.
NOISE_FACTOR = 5.0
OFF_W = 0.02
CONFIRM_SAMPLES = 3
RECENT_SAMPLES = 8
MEAN_SAMPLES = 1000  # Keeps each sample's share of the mean above 32-bit rounding.


class Power:
    def __init__(self) -> None:
        self.mean_w = 0.0
        """Since the step began."""
        self.recent_w = 0.0
        self._noise_w = 0.0
        self._last_w = 0.0
        self._seen = 0
        self.restart()

    def restart(self) -> None:
        self._samples = 0
        self._away = 0

    def is_on(self) -> bool:
        return self.mean_w > OFF_W + self._noise_w

    def update(self, power_w: float) -> bool:
        """Take one sample. Return whether it confirms a new step."""
        noise_w = OFF_W + NOISE_FACTOR * self._noise_w
        level_w = abs(self.mean_w)
        jump_w = max(noise_w, JUMP * level_w)
        if self._seen:
            change_w = min(abs(power_w - self._last_w), jump_w)
            self._noise_w += (change_w - self._noise_w) / min(self._seen, 4 * RECENT_SAMPLES)
        self._seen = min(self._seen + 1, MEAN_SAMPLES)
        self._last_w = power_w

        stepped = False
        jumped = abs(power_w - self.recent_w) > jump_w
        if self._samples and (jumped or abs(power_w - self.mean_w) > max(noise_w, DRIFT * level_w)):
            self._away += 1
            if self._away < CONFIRM_SAMPLES:
                return False
            self.restart()
            stepped = True
        self._away = 0
        self._samples = min(self._samples + 1, MEAN_SAMPLES)
        self.mean_w += (power_w - self.mean_w) / self._samples
        self.recent_w += (power_w - self.recent_w) / min(self._samples, RECENT_SAMPLES)
        return stepped
