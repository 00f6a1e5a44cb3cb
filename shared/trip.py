"""The one way in which any part of the firmware stops a run."""

from wickwatch.shared.wording import Wording


class Trip(Exception):
    """Cuts the heater and latches. `detail` tells the user what to look at."""

    def __init__(self, reason: str, detail: Wording | str, sensor: int | None = None) -> None:
        self._reason = reason
        self._detail = detail
        self._sensor = sensor

    @property
    def fields(self) -> dict:
        return {"reason": self._reason, "detail": str(self._detail), "sensor": self._sensor}
