"""One sensor's readings, reduced every few seconds to a level that interference and noise do not move."""

from array import array

LOOK_S = 5
WINDOW = 9  # readings in a look. An interference spike lasts one or two, and two can come together.
LEAST_WINDOW = 5  # at a slow scan, where more would lag too far behind

_OUTLIER_K = 0.75  # more is a spike or a real turn, and no measure of the noise
_BEND_VARIANCES = 6  # white noise's second difference has this many times its variance
_NOISE_READINGS = 60
_LEAST_MOVE_K, _MOVE_SIGMAS = 0.05, 1.75  # five standard deviations of a change of `level_c`
_LEAST_JUMP_K, _JUMP_SIGMAS = 0.3, 4.0  # above the coarsest chip's digit, and a chiller's fastest swing
_JUMP_SPEEDUP = 3.0


class Track:
    def __init__(self, index: int) -> None:
        self.index = index
        self.looks = 0
        self.median_c = self.level_c = 0.0
        """The last look, and a smoothed mean that resolves less than the chip's digit."""
        self.step_k = 0.0
        """From the look before to the last."""
        self.jump_k = 0.0
        """The same if it came out of the blue, and otherwise 0."""
        self._earlier_step_k = self._variance_k2 = 0.0
        self._count = 0
        self._ring_c = array("f", [0] * WINDOW)

    @property
    def least_move_k(self) -> float:
        """The least change of `level_c` that is not noise."""
        return max(_LEAST_MOVE_K, _MOVE_SIGMAS * self._variance_k2**0.5)

    def add(self, temp_c: float | None) -> None:
        if temp_c is None:
            return
        ring_c, at = self._ring_c, self._count % WINDOW
        if self._count > 1:
            bend_k = min(_OUTLIER_K, abs(temp_c - 2 * ring_c[at - 1] + ring_c[at - 2]))
            weight = min(self._count - 1, _NOISE_READINGS)
            self._variance_k2 += (bend_k * bend_k / _BEND_VARIANCES - self._variance_k2) / weight
        ring_c[at] = temp_c
        self._count += 1

    def look(self, window: int = WINDOW) -> None:
        """At the last `window` readings."""
        self.jump_k = 0.0
        if not self._count:
            return
        readings_c = sorted(
            [self._ring_c[at % WINDOW] for at in range(max(0, self._count - window), self._count)]
        )
        median_c = readings_c[len(readings_c) // 2]
        while readings_c[0] <= median_c - _OUTLIER_K:
            readings_c.pop(0)
        while readings_c[-1] >= median_c + _OUTLIER_K:
            readings_c.pop()
        mean_c = sum(readings_c) / len(readings_c)
        if not self.looks:
            self.median_c, self.level_c = median_c, mean_c
        self.looks += 1
        # A jump may have begun part-way through the look before, so it is compared with the one before that.
        step_k, before_k = median_c - self.median_c, self._earlier_step_k
        if abs(step_k) > max(_LEAST_JUMP_K, _JUMP_SIGMAS * self._variance_k2**0.5) and (
            step_k * before_k <= 0 or abs(step_k) > _JUMP_SPEEDUP * abs(before_k)
        ):
            self.jump_k = step_k
        self._earlier_step_k, self.step_k, self.median_c = self.step_k, step_k, median_c
        self.level_c += (mean_c - self.level_c) / 2
