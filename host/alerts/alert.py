"""One alert, and how it reads at the moment that it is sent."""

import time
from collections import Counter
from dataclasses import asdict, dataclass, field, replace
from typing import Literal

from wickwatch.host.measurements.recording import Row
from wickwatch.host.service.heater_state import Heater

Severity = Literal["info", "warning", "critical"]

SEVERITIES: tuple[Severity, ...] = ("info", "warning", "critical")
URGENT_KINDS = ("trip", "heater_stuck", "heater_released")
"""These overtake all others. The last is here so that it keeps its place behind what it takes back."""
LATE_S = 60
"""An alert older than this says how old it is."""
DIGEST_LINES = 8
EMULATED = "Emulated: "


@dataclass(frozen=True)
class Alert:
    kind: str
    severity: Severity
    title: str
    message: str
    heater: Heater = "unknown"
    rig: str | None = None
    """The rig's id. None when the alert is about the host."""
    run: str | None = None
    angle_deg: float | None = None
    power_w: float | None = None
    happened_unix: float = field(default_factory=time.time)
    id: int = 0
    """Given by the ledger."""
    emulated: bool = False

    @property
    def urgent(self) -> bool:
        return self.kind in URGENT_KINDS

    @property
    def age_s(self) -> float:
        return max(0.0, time.time() - self.happened_unix)

    @property
    def text(self) -> str:
        """The message, with its age if it is late."""
        if self.age_s < LATE_S:
            return self.message
        return f"{self.message} That was {spoken_duration(self.age_s)} ago; things may have changed since."

    def marked(self, emulated: bool) -> "Alert":
        """Says so in the title and in the message, since a service may show either alone."""
        if not emulated:
            return self
        return replace(self, title=EMULATED + self.title, message=EMULATED + self.message, emulated=True)

    def as_row(self) -> Row:
        return asdict(self) | {"message": self.text, "detail": self.message, "age_s": round(self.age_s, 3)}


def digest(alerts: list[Alert]) -> Alert:
    """One message in place of many. It keeps the newest, then the gravest, in the order they happened."""
    *earlier, newest = alerts
    earlier.sort(key=lambda alert: (SEVERITIES.index(alert.severity), alert.id), reverse=True)
    shown, left_out = [*earlier[: DIGEST_LINES - 1], newest], earlier[DIGEST_LINES - 1 :]
    lines = [alert.text for alert in sorted(shown, key=lambda alert: alert.happened_unix)]
    if left_out:
        counts = Counter(alert.kind for alert in left_out)
        tally = ", ".join(f"{count} {kind}" for kind, count in counts.most_common())
        lines.append(f"{len(left_out)} more are on the live page: {tally}.")
    severity = max((alert.severity for alert in alerts), key=SEVERITIES.index)
    title = EMULATED * all(alert.emulated for alert in alerts) + f"Wickwatch: {len(alerts)} delayed alerts"
    return Alert("digest", severity, title, "\n\n".join(lines))


def spoken_duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
