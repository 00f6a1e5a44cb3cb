"""Stretches of a run whose records the board made, and the store does not have."""

from collections.abc import Sequence
from dataclasses import dataclass

LISTED = 3


@dataclass(frozen=True)
class Hole:
    from_s: float
    to_s: float
    samples: int = 0
    events: int = 0
    """Any of these may have been a point, a dry-out or a limit."""

    @property
    def missing(self) -> str:
        return _counted(self.samples, self.events)


def missing_records(holes: Sequence[Hole]) -> dict[str, int]:
    return {
        "missing_samples": sum(hole.samples for hole in holes),
        "missing_events": sum(hole.events for hole in holes),
    }


def describe_holes(holes: Sequence[Hole]) -> str:
    """For the user. Empty if there are none."""
    if not holes:
        return ""
    samples, events = missing_records(holes).values()
    spans = [f"from {hole.from_s:,.0f} to {hole.to_s:,.0f} s" for hole in holes[:LISTED]]
    more = f", and in {len(holes) - LISTED} more" if len(holes) > LISTED else ""
    risk = " Points may be missing, and a limit may be wrong." if events else ""
    return f"The record has holes: it lacks {_counted(samples, events)}, {', '.join(spans)}{more}.{risk}"


def _counted(samples: int, events: int) -> str:
    counts = ((samples, "sample"), (events, "event"))
    return " and ".join(f"{count:,} {noun}{'s' * (count != 1)}" for count, noun in counts if count)
