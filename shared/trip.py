"""The one way in which any part of the firmware stops a run."""


class Trip(Exception):
    """Cuts the heater and latches. `detail` tells the user what to look at."""

    def __init__(self, reason: str, detail: str, sensor: int | None = None) -> None:
        self.fields = {"reason": reason, "detail": detail, "sensor": sensor}
