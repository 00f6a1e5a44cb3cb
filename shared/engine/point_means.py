"""Averages the readings while a point is recorded, so that the point outlives thinning of its samples."""

from array import array


class PointMeans:
    def __init__(self, count: int) -> None:
        # Running means keep their precision in 32-bit floats; sums would not.
        self._means = array("f", bytes(4 * count))
        self._counts = array("I", bytes(4 * count))

    def add(self, values: list[float | None]) -> None:
        for index, value in enumerate(values):
            if value is not None:
                self._counts[index] += 1
                self._means[index] += (value - self._means[index]) / self._counts[index]

    def means(self) -> list[float | None]:
        return [round(mean, 3) if count else None for mean, count in zip(self._means, self._counts)]
