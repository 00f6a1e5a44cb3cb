"""Notice power steps in a noisy measurement."""

JUMP = 0.015  # A sudden change of this share of the power is a step...
DRIFT = 0.05  # ...and so is a slow one of this share.
RIPPLE = 0.12  # A clean change under this share that is soon undone was the meter's last digit.
LEVEL_PER_S = 0.01 / 300  # A power that moves faster than this share a second is still being controlled.
RIPPLE_SAMPLES = 100
NOISE_FACTOR = 5.0
OFF_W = 0.005
CONFIRM_SAMPLES = 3
RECENT_SAMPLES = 8
NOISE_SAMPLES = 32
VALID_W = 1e9
BLANK_S, BLANK_PERIODS = 60.0, 3.0  # With no reading for the longer of these, the power is unknown.
MEAN_SAMPLES = 1000  # Keeps each sample's share of the mean above 32-bit rounding.


class Power:
    def __init__(self) -> None:
        self.mean_w = 0.0
        """Since the step began."""
        self.recent_w = self.now_w = self._blank_s = self._period_s = 0.0
        self.is_known = False
        self._noise_w = self._ripple_w = self._last_step_w = 0.0
        self._seen = 0
        self.restart()

    def restart(self) -> None:
        self._samples = self._away = 0
        self.off = False

    def is_level(self, step_s: float) -> bool:
        allowed_w = OFF_W + self._noise_w + self._ripple_w + LEVEL_PER_S * self.mean_w * step_s / 2
        return abs(self.recent_w - self.mean_w) < allowed_w

    def update(self, dt_s: float, power_w: float | None) -> bool:
        """Whether this sample confirms a new step. A meter may be logged less often than the sensors."""
        self._blank_s += max(0.0, dt_s)
        if power_w is None or not -VALID_W < power_w < VALID_W:
            if self._blank_s > max(BLANK_S, BLANK_PERIODS * self._period_s):
                self.is_known = False
                self.restart()
            return False
        self._period_s = min(self._blank_s, 2 * self._period_s or BLANK_S)
        self._blank_s, self.is_known = 0.0, True
        return self._take(power_w)

    def _take(self, power_w: float) -> bool:
        noise_w = max(OFF_W + NOISE_FACTOR * self._noise_w, self._ripple_w)
        jump_w = max(noise_w, JUMP * self.mean_w)
        change_w = abs(power_w - self.now_w)
        if self._seen:
            self._noise_w += (min(change_w, jump_w) - self._noise_w) / self._seen
        if self._seen < NOISE_SAMPLES:
            self._seen += 1
        self.now_w = power_w

        stepped = self._samples > 0 and (
            abs(power_w - self.recent_w) > jump_w
            or abs(power_w - self.mean_w) > max(noise_w, DRIFT * self.mean_w)
        )
        if stepped:
            self._away += 1
            if self._away < CONFIRM_SAMPLES:
                return False
            step_w = power_w - self.recent_w if change_w < OFF_W else 0.0
            undone = self._samples < RIPPLE_SAMPLES and abs(step_w + self._last_step_w) < abs(step_w) / 2
            if undone and abs(step_w) < RIPPLE * power_w:
                self._ripple_w = 1.25 * abs(step_w)
            self._last_step_w = step_w
            self.restart()
        self._away = 0
        if self._samples < MEAN_SAMPLES:
            self._samples += 1
        self.mean_w += (power_w - self.mean_w) / self._samples
        self.recent_w += (power_w - self.recent_w) / min(self._samples, RECENT_SAMPLES)
        self.off = self.mean_w < OFF_W + self._noise_w
        return stepped
