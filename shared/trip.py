"""The one way in which any part of the firmware stops a run."""

from wickwatch.shared.wording import Wording


class Trip(Exception):
    """Cuts the heater and latches. `detail` tells the user what to look at."""

    def __init__(self, reason: str, detail: Wording | str, sensor: int | None = None) -> None:
        self.reason = reason
        self.detail = detail
        self.sensor = sensor

    @property
    def fields(self) -> dict:
        return {"reason": self.reason, "detail": str(self.detail), "sensor": self.sensor}
