"""The HTML page. It holds its figures, runs no script and fetches nothing."""

import re
from base64 import b64encode
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from wickwatch.host.reduction.transients.measures import BLOCK_NOTE
from wickwatch.host.report import overview, provenance, retested, tables
from wickwatch.host.report.changes import MOST_CHANGES
from wickwatch.host.report.factors import MAX_APART
from wickwatch.host.report.findings import findings
from wickwatch.host.report.outcomes import Study
from wickwatch.host.report.predictions import prediction_notes
from wickwatch.host.report.status import decisions, heater_stayed_on, incidents
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import duration_text, joined

MAX_TITLE_LABELS = 2
MAX_UNFOLDED = 2
"""With more subjects, each one's own tables are folded away under its name."""

_SYMBOL = re.compile(r"\b([TQkh])_([A-Za-z]+)\b")
_COMMAND = re.compile(r"`(wickwatch [^`]+)`")


@dataclass(frozen=True)
class Picture:
    name: str
    title: str
    caption: str
    wide: bool
    files: dict[str, bytes]
    """By suffix."""


def render_page(subjects: list[Subject], pictures: list[Picture], study: Study | None = None) -> str:
    environment = Environment(
        loader=PackageLoader("wickwatch.host.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "base64": lambda data: Markup(b64encode(data).decode()),
        "commands": _commands,
        "duration": duration_text,
        "subscripts": _subscripts,
    }
    runs = retested.each_run(subjects)
    return environment.get_template("report.html").render(
        title=_title(subjects),
        parts=[_part(subject, len(subjects)) for subject in subjects],
        records=[_record(run, len(runs)) for run in runs],
        replaced=retested.replaced_grid(subjects),
        repeatability=retested.repeatability_grid(subjects),
        folded=len(subjects) > MAX_UNFOLDED,
        verdict=overview.verdict_status(subjects),
        specimens=overview.specimens_grid(subjects),
        groups=study and overview.groups_grid(study),
        exclusions=overview.exclusions_grid(subjects),
        pictures=pictures,
        has_angles=any(row.get("angle_deg") is not None for s in subjects for row in [*s.points, *s.limits]),
        power_law=tables.power_law_grid(subjects),
        block_note=BLOCK_NOTE,
        most_changes=MOST_CHANGES,
        software=provenance.software(),
    )


def _title(subjects: list[Subject]) -> str:
    if len(subjects) <= MAX_UNFOLDED:
        return " against ".join(subject.name for subject in subjects)
    shared = [(n, v) for n, v in subjects[0].labels.items() if all(s.labels.get(n) == v for s in subjects)]
    kind = "runs" if all(subject.run for subject in subjects) else "tests"
    kind = "specimens" if any(subject.runs for subject in subjects) else kind
    words = joined([f"{name} {value}" for name, value in shared if name != "fluid"][:MAX_TITLE_LABELS])
    return f"{len(subjects):,} {kind}" + f": {words}" * bool(words)


def _part(subject: Subject, subject_count: int) -> dict[str, object]:
    flagged = [point for point in subject.points if point["flags"]]
    runs = subject.runs or [subject]
    status = retested.joint_status(subject)
    return {
        "name": subject.name,
        "description": subject.rig.description if subject.rig else "",
        "remarks": dict.fromkeys(each.run.note for each in runs if each.run and each.run.note),
        "status": status,
        # Nobody may read "Pass" and stop there, while a heater is on or the run has been cut short.
        "leads": any(heater_stayed_on(run.events) for run in runs)
        or (subject_count == 1 and status.tone == "bad"),
        "facts": provenance.facts(subject),
        "findings": findings(subject),
        "notes": list(dict.fromkeys([*subject.notes, *prediction_notes(subject)])),
        "limits": tables.limits_grid(subject),
        "trend": tables.grid(subject.changes.trend_rows),
        "trend_flags": tables.meanings(subject.changes.trend_rows),
        "transients": tables.grid(subject.changes.transient_rows),
        "transient_flags": tables.meanings(subject.changes.transient_rows),
        "limit_flags": tables.meanings(subject.limits),
        "flags": tables.flags_grid(subject),
        "flagged": tables.points_grid(subject, flagged),
        "points": tables.points_grid(subject, subject.points),
    }


def _record(subject: Subject, run_count: int) -> dict[str, object]:
    """What each run has of its own, even where several make one result."""
    listings, lists = provenance.settings(subject)
    return {
        "name": subject.name,
        "incidents": incidents(subject),
        "cuts": decisions(subject.events, "dryout"),
        "steady": decisions(subject.events, "steady") if run_count <= MAX_APART else [],
        "events": None if run_count > MAX_APART else tables.grid(subject.events),
        "settings": listings,
        "lists": {name: tables.grid(rows) for name, rows in lists.items()},
    }


def _commands(text: str) -> Markup:
    return Markup(_COMMAND.sub(r"<code>\1</code>", str(escape(text))))


def _subscripts(text: str) -> Markup:
    return Markup(_SYMBOL.sub(r"\1<sub>\2</sub>", str(escape(text))))
