"""Spares a trend or a report most of the points of a very long run, which would take minutes to reduce."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from wickwatch.host.measurements.recording import Recording

MOST_POINTS = 500
"""Of one step of the plan. More would neither show in a figure nor narrow a slope."""


def thinned(recording: Recording) -> tuple[Recording, list[str]]:
    """With each step's points spread evenly from its first to its last, and a note if any are left out."""
    steps = defaultdict(list)
    for place, event in enumerate(recording.events):
        if event["event"] == "point" and "dryout" not in (event.get("flags") or ()):
            steps[event.get("set_w"), event.get("angle_deg"), event.get("set_vapour_c")].append(place)
    dropped: set[int] = set()
    for places in steps.values():
        kept = np.linspace(0, len(places) - 1, MOST_POINTS).round().astype(int)
        dropped.update(np.delete(places, kept).tolist())
    if not dropped:
        return recording, []
    count = sum(event["event"] == "point" for event in recording.events)
    note = f"This rests on {count - len(dropped):,} of the run's {count:,} points. An export has them all."
    return replace(recording, events=[e for n, e in enumerate(recording.events) if n not in dropped]), [note]
