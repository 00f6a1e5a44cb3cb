"""Takes a recording's exclusions out of its reduction."""

from dataclasses import replace

import numpy as np

from wickwatch.host.measurements.exclusions import excluded_thing, is_whole_angle, point_at
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.measurements.rows import Event
from wickwatch.host.reduction.limits.verdicts import Trial

Roles = dict[str, list[str]]

RESULTS = ("point", "dryout", "limit")


def without_sensors(recording: Recording, roles: Roles) -> tuple[Recording, Roles]:
    """An excluded sensor has no readings and no role. It keeps its place, by which the board counts."""
    names = {exclusion["sensor"] for exclusion in recording.exclusions} & recording.temps_c.keys()
    if not names:
        return recording, roles

    def kept(roles: Roles) -> Roles:
        left = {role: [name for name in members if name not in names] for role, members in roles.items()}
        return {role: members for role, members in left.items() if members}

    def blanked(event: Event) -> Event:
        if not event.get("temps_c"):
            return event
        means = zip(recording.temps_c, event["temps_c"], strict=False)
        return {**event, "temps_c": [None if name in names else mean_c for name, mean_c in means]}

    absent = np.broadcast_to(np.nan, len(recording.power_w))
    temps_c = {name: absent if name in names else column for name, column in recording.temps_c.items()}
    events = [blanked(event) for event in recording.events]
    return replace(recording, temps_c=temps_c, roles=kept(recording.roles), events=events), kept(roles)


def without_angles(recording: Recording) -> Recording:
    """An excluded angle keeps its samples, but none of the events that would make results of them."""
    angles_deg = [each["angle_deg"] for each in recording.exclusions if is_whole_angle(each)]
    if not angles_deg:
        return recording
    events = [
        e for e in recording.events if e["event"] not in RESULTS or e.get("angle_deg") not in angles_deg
    ]
    return replace(recording, events=events)


def mark_excluded(recording: Recording, trials: list[Trial]) -> None:
    rows = [trial.row for trial in trials if trial.steady]
    times_s = [exclusion["time_s"] for exclusion in recording.exclusions if exclusion["time_s"] is not None]
    gone_s = {row["time_s"] for time_s in times_s if (row := point_at(rows, time_s))}
    for trial in trials:
        trial.excluded = trial.row["time_s"] in gone_s


def exclusion_notes(recording: Recording) -> list[str]:
    return [f"Excluded: {excluded_thing(each)} ({each['reason']})." for each in recording.exclusions]
