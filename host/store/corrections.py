"""What a user may change about a run afterwards: its labels, and what is excluded from its results."""

import json
import sqlite3
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.exclusions import MAX_EXCLUSIONS, check_reason, excluded_thing
from wickwatch.host.measurements.labels import relabelled
from wickwatch.host.measurements.rows import Exclusion, Fields
from wickwatch.host.store.database import transaction
from wickwatch.host.store.runs import Run, read_run


def set_labels(db: sqlite3.Connection, key: int, changes: Mapping[str, Any]) -> None:
    with transaction(db, write=True):
        labels = relabelled(read_run(db, key).stated_labels, changes)
        db.execute("UPDATE runs SET labels = ? WHERE key = ?", (json.dumps(labels), key))


def exclude(db: sqlite3.Connection, key: int, what: str | Fields, reason: str) -> None:
    """`what` is a sensor's name, a reduced point, or just an `angle_deg`. A repeat changes the reason."""
    with transaction(db, write=True):
        run = read_run(db, key)
        point: Fields = {} if isinstance(what, str) else what
        new: Exclusion = {
            "id": 1 + max((old["id"] for old in run.exclusions), default=0),
            "sensor": _sensor(run, what) if isinstance(what, str) else None,
            "time_s": point.get("time_s"),
            "power_w": point.get("power_w"),
            "angle_deg": point.get("angle_deg"),
            "reason": check_reason(reason),
        }
        others = [old for old in run.exclusions if excluded_thing(old) != excluded_thing(new)]
        if len(others) >= MAX_EXCLUSIONS:
            raise InputError(f"a run may have {MAX_EXCLUSIONS:,} exclusions. Restore some first.")
        _keep(db, key, [*others, new])


def restore(db: sqlite3.Connection, key: int, exclusion_id: int) -> None:
    with transaction(db, write=True):
        run = read_run(db, key)
        others = [exclusion for exclusion in run.exclusions if exclusion["id"] != exclusion_id]
        if len(others) == len(run.exclusions):
            raise InputError(
                f"{run.id} has no exclusion {exclusion_id}. `wickwatch exclude {run.id}` lists them."
            )
        _keep(db, key, others)


def _sensor(run: Run, name: str) -> str:
    names = [sensor.name for sensor in run.rig.sensors]
    if name not in names:
        nearest = get_close_matches(name[:64].upper(), names, 1, cutoff=0)[0]
        raise InputError(f"the run has no sensor {name!r:.70}. Did you mean {nearest!r}?")
    if set(run.rig.roles["evaporator"]) <= {name, *(exclusion["sensor"] for exclusion in run.exclusions)}:
        raise InputError(f"{name} is the last evaporator sensor, and no result is left without one. Keep it.")
    return name


def _keep(db: sqlite3.Connection, key: int, exclusions: list[Exclusion]) -> None:
    db.execute("UPDATE runs SET exclusions = ? WHERE key = ?", (json.dumps(exclusions), key))
