"""The rig, plan, calibration and versions that produced a report."""

import json
import platform
from datetime import UTC, datetime
from importlib.metadata import version

from wickwatch.host.export.readable import printable
from wickwatch.host.export.table import Row
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import duration_text
from wickwatch.host.sources.source import filled_as_labelled
from wickwatch.shared import __version__

LIBRARIES = ("numpy", "scipy", "uncertainties", "CoolProp", "matplotlib")

Fact = tuple[str, str]


def facts(subject: Subject) -> list[Fact]:
    """What stands under a subject's name."""
    run, history, found = subject.run, subject.history, []
    if subject.runs:
        found += [("Run", each.origin) for each in subject.runs]
    elif run:
        started = datetime.fromtimestamp(run.started_unix, UTC).astimezone()
        found += [("Run", run.id), ("Started", f"{started:%Y-%m-%d %H:%M} (UTC{started:%z})")]
        if run.rig.on_instruments:
            found.append(("Heater's cut-off", run.rig.instruments.protection))
    if history:
        span = duration_text(run.duration_s if run else history.span_s[1] - history.span_s[0])
        found += [("Duration", span), ("Samples", f"{history.rows:,}")]
        if history.peak_c:
            found.append(("Hottest reading", f"{history.peak_c[1]:.1f} °C on {printable(history.peak_c[0])}"))
    if subject.rig:
        changed = (
            ", changed since the run"
            if run and subject.rig != filled_as_labelled(run.rig, run.stated_labels)
            else ""
        )
        found.append(("Specimen", subject.rig.name + changed))
    found += [(name, printable(str(value))) for name, value in subject.labels.items()]
    if subject.calibration:
        found.append(("Calibrated", printable(", ".join(subject.calibration.lines))))
    return found


def settings(subject: Subject) -> tuple[dict[str, list[Fact]], dict[str, list[Row]]]:
    """Every setting under the keys that a rig file uses: its plain tables, and its arrays of tables."""
    document: Row = {}
    if subject.rig:
        document |= subject.rig.model_dump(
            mode="json", exclude={"plan", "emulation", "labels"}, exclude_none=True
        )
    if subject.run:
        ran_with = {"plan": subject.run.rig.plan.model_dump(mode="json"), "versions": subject.run.versions}
        document = ran_with | document
    else:
        document = {"columns": {role: ", ".join(names) for role, names in subject.roles.items()}} | document
        document = {"options": subject.options} | document
    document["criteria"] = subject.criteria
    if subject.calibration:
        lines = [{"name": name} | line.model_dump() for name, line in subject.calibration.lines.items()]
        document["calibration"] = {"note": subject.calibration.note, "lines": lines}

    plain: dict[str, list[Fact]] = {}
    arrays: dict[str, list[Row]] = {}

    def sort_out(path: tuple[str, ...], table: Row) -> None:
        for key, value in table.items():
            if isinstance(value, dict):
                sort_out((*path, key), value)
            elif value and isinstance(value, list) and isinstance(value[0], dict):
                arrays[".".join((*path, key))] = value
            elif value not in (None, "", []):
                text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
                plain.setdefault(".".join(path) or "rig", []).append((key, printable(text)))

    sort_out((), document)
    return plain, arrays


def software() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    return f"Wickwatch {__version__} on Python {platform.python_version()}, with {libraries}"
