"""One sensor's readings, reduced every few ticks to a level that interference and noise do not move."""

LOOK_TICKS = 5
"""A look is the median of this many readings. An interference spike lasts one or two."""

_BEND_PER_SIGMA = 1.95  # the mean size of white noise's second difference
_GREATEST_BEND_K = 0.5  # more is a spike or a real turn, and no measure of the noise
_NOISE_READINGS = 60
_LEAST_MOVE_K, _MOVE_SIGMAS = 0.05, 2.0  # over four standard deviations of a change of `level_c`
_LEAST_JUMP_K, _JUMP_SIGMAS = 0.3, 5.0  # above the coarsest chip's digit, and a chiller's fastest swing
_JUMP_SPEEDUP = 3.0


class Track:
    def __init__(self, index: int) -> None:
        self.index = index
        self.looks = 0
        self.median_c = self.level_c = 0.0
        """The last look, and the same smoothed."""
        self.step_k = 0.0
        """From the look before to the last."""
        self.jump_k = 0.0
        """The same if it came out of the blue, and otherwise 0."""
        self._earlier_step_k = self._sigma_k = 0.0
        self._bends = 0
        self._readings_c: list[float] = []

    @property
    def least_move_k(self) -> float:
        """The least change of `level_c` that is not noise."""
        return max(_LEAST_MOVE_K, _MOVE_SIGMAS * self._sigma_k)

    def add(self, temp_c: float | None) -> None:
        if temp_c is None:
            return
        readings_c = self._readings_c
        if len(readings_c) > 1:
            bend_k = min(_GREATEST_BEND_K, abs(temp_c - 2 * readings_c[-1] + readings_c[-2]))
            self._bends = min(self._bends + 1, _NOISE_READINGS)
            self._sigma_k += (bend_k / _BEND_PER_SIGMA - self._sigma_k) / self._bends
        readings_c.append(temp_c)

    def look(self) -> None:
        readings_c = self._readings_c
        self.jump_k = 0.0
        if not readings_c:
            return
        readings_c.sort()
        median_c = readings_c[len(readings_c) // 2]
        readings_c.clear()
        if not self.looks:
            self.median_c = self.level_c = median_c
        self.looks += 1
        # A jump may have begun part-way through the look before, so it is compared with the one before that.
        step_k, before_k = median_c - self.median_c, self._earlier_step_k
        if abs(step_k) > max(_LEAST_JUMP_K, _JUMP_SIGMAS * self._sigma_k) and (
            step_k * before_k <= 0 or abs(step_k) > _JUMP_SPEEDUP * abs(before_k)
        ):
            self.jump_k = step_k
        self._earlier_step_k, self.step_k, self.median_c = self.step_k, step_k, median_c
        self.level_c += (median_c - self.level_c) / 2
