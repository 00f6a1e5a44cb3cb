"""The rig, plan, calibration and versions that produced a report."""

import platform
from datetime import UTC, datetime
from importlib.metadata import version

from host.export.readable import printable
from host.export.table import Row, joined
from host.report.subject import Subject
from host.report.wording import counted, duration_text
from shared import __version__

LIBRARIES = ("numpy", "scipy", "uncertainties", "CoolProp", "matplotlib")

Fact = tuple[str, str]


def facts(subject: Subject) -> list[Fact]:
    """What stands under a subject's name."""
    run, history, found = subject.run, subject.history, []
    if run:
        started = datetime.fromtimestamp(run.started_unix, UTC).astimezone()
        found += [("Run", run.id), ("Started", f"{started:%Y-%m-%d %H:%M} (UTC{started:%z})")]
    if history:
        span = duration_text(history.span_s[1] - history.span_s[0])
        found.append(("Recorded", f"{counted(history.rows, 'sample')} over {span}"))
        if history.peak_c:
            found.append(("Hottest reading", f"{history.peak_c[1]:.1f} °C on {printable(history.peak_c[0])}"))
    if subject.rig:
        changed = ", which is not as it was when the run began" if run and subject.rig != run.rig else ""
        found.append(("Reduced with", f"the rig {subject.rig.name}{changed}"))
    if subject.calibration:
        found.append(("Calibrated", printable(", ".join(subject.calibration.lines))))
    return found


def settings(subject: Subject) -> dict[str, list[Fact]]:
    """Every setting by its table, under the keys that a rig file uses."""
    tables: Row = {}
    if subject.run:
        tables |= {"plan": subject.run.rig.plan.model_dump(mode="json"), "versions": subject.run.versions}
    if subject.rig:
        dumped = subject.rig.model_dump(mode="json", exclude={"plan", "sensors", "emulation"})
        tables["rig"] = {key: value for key, value in dumped.items() if not isinstance(value, dict)}
        tables |= {key: value for key, value in dumped.items() if isinstance(value, dict)}
    if subject.run is None:
        tables["columns"] = subject.roles
    if subject.calibration:
        dumped = subject.calibration.model_dump(mode="json")
        tables["calibration"] = dumped["lines"] | {"note": dumped["note"]}
    return {name: lines for name, table in tables.items() if (lines := _lines(table))}


def software() -> str:
    libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    return f"Wickwatch {__version__} on Python {platform.python_version()}, with {libraries}"


def _lines(table: Row) -> list[Fact]:
    return [(printable(key), printable(joined(v))) for key, v in table.items() if v not in (None, "", [], {})]
