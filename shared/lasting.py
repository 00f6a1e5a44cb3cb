"""How long a condition has lasted. It is stated in seconds, so that a slower scan does not stretch it."""


def has_passed(elapsed_s: float, wanted_s: float, dt_s: float) -> bool:
    """To the nearest scan, and never sooner than half a second early."""
    return elapsed_s + max(dt_s, 1.0) / 2 > wanted_s


class Lasting:
    def __init__(self, seconds: float, readings: int = 1) -> None:
        """It must also be seen in `readings` scans in a row, since one reading alone may be a spike."""
        self._seconds, self._readings = seconds, readings
        self._elapsed_s = 0.0
        self.seen = 0
        """In how many scans in a row, up to now."""

    def update(self, is_present: object, dt_s: float) -> bool:
        """Returns whether it has now lasted."""
        if not is_present:
            self.forget()
            return False
        self._elapsed_s, self.seen = self._elapsed_s + dt_s, self.seen + 1
        return self.seen >= self._readings and has_passed(self._elapsed_s, self._seconds, dt_s)

    def forget(self) -> None:
        self._elapsed_s, self.seen = 0.0, 0
