"""The tables that set specimens side by side: each with its verdict, and each group with its spread."""

from collections import Counter
from dataclasses import replace

from wickwatch.host.acceptance.verdict import (
    SHOWN,
    WORST_FIRST,
    Verdict,
    requirements_text,
    verdict_row,
    worst,
)
from wickwatch.host.export.readable import on_heater_power
from wickwatch.host.measurements.exclusions import excluded_thing
from wickwatch.host.measurements.recording import Row
from wickwatch.host.measurements.specimens import SERIAL
from wickwatch.host.report.outcomes import (
    DRYOUT_FIELDS,
    MAXIMUM,
    RESISTANCE,
    Study,
    grouped,
    specimen_name,
    summary,
)
from wickwatch.host.report.retested import joint_status
from wickwatch.host.report.status import Status, Tone
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.tables import Grid, grid
from wickwatch.host.report.wording import counted

TONES: dict[Verdict, Tone] = {"pass": "good", "fail": "bad", "inconclusive": "warning"}
MAX_NAMED = 10


def verdict_status(subjects: list[Subject]) -> Status | None:
    judged = [
        (specimen_name(subject, tested, len(subjects) > 1), acceptance)
        for subject in subjects
        for tested, acceptance in zip(subject.specimens, subject.verdicts, strict=False)
    ]
    if not judged:
        return None
    verdict = worst(acceptance.verdict for _, acceptance in judged)
    wanted = dict.fromkeys(requirements_text(s.specification) for s in subjects if s.specification)
    required = next(iter(wanted)) if len(wanted) == 1 else "The specifications differ."
    if len(judged) == len(subjects) == 1:
        return Status(TONES[verdict], verdict.capitalize(), f"{judged[0][1].why} {required}")
    counts, sentences = Counter(acceptance.verdict for _, acceptance in judged), []
    for word, opening in zip(WORST_FIRST, ("Failed", "Inconclusive"), strict=False):
        if names := [name for name, acceptance in judged if acceptance.verdict == word]:
            more = f" and {len(names) - MAX_NAMED} more" * (len(names) > MAX_NAMED)
            sentences.append(f"{opening}: {'; '.join(names[:MAX_NAMED])}{more}.")
    if unjudged := sum(not subject.specification for subject in subjects):
        sentences.append(f"{counted(unjudged, 'other')} had no specification.")
    headline = f"{counts['pass']} of {len(judged)} pass" + f", and {unjudged} not judged" * bool(unjudged)
    tone = "neutral" if unjudged and verdict == "pass" else TONES[verdict]
    return Status(tone, headline, " ".join([*sentences, required]))


def specimens_grid(subjects: list[Subject]) -> Grid | None:
    rows: list[Row] = []
    for subject in subjects:
        status = joint_status(subject).headline if subject.run else None
        for place, tested in enumerate(subject.specimens):
            judged = verdict_row(subject.verdicts[place]) if subject.verdicts else {}
            name = specimen_name(subject, tested, len(subjects) > 1)
            rows.append({**subject.labels, **tested.columns, **judged, "specimen": name, "status": status})
    if len(rows) < 2:
        return None
    names = dict.fromkeys(n for s in subjects for n in (*s.labels, *(s.specimens[0].columns)))
    labels = [
        n for n in names if not (SERIAL.fullmatch(n) and all(str(r.get(n)) == r["specimen"] for r in rows))
    ]
    return grid(rows, ["specimen", *labels, SHOWN[0], *SHOWN[2:], "status", SHOWN[1]])


def groups_grid(study: Study) -> Grid | None:
    """R and the maximum power for each group and condition: a specimen's own, or a mean with its spread."""
    if len(study.specimens) < 2:
        return None
    names, rows = [*study.factors, *study.conditions], []
    for key, members in grouped(study.outcomes, names).items():
        row: Row = dict(zip(names, key, strict=True))
        row["specimens"] = len(members) if study.largest_group > 1 else None
        for field, symbol, unit in ((RESISTANCE, "R", "_k_per_w"), (MAXIMUM, "Q_max", "_w")):
            found = summary(members, field)
            row |= {name: found.get(name) for name in (field, f"{field}_u95")}
            row[f"{symbol} s.d.{unit}"] = found.get("spread") and float(f"{found['spread']:.2g}")
            if found["count"] > 1:
                some = f" (of {found['count']})" * (found["count"] < len(members))
                row[f"{symbol} range"] = f"{_rounded(found['least'])} to {_rounded(found['most'])}{some}"
        rows.append(row | {name: found.get(name) for name in ("at_least", *DRYOUT_FIELDS, "flags")})
    is_net = not on_heater_power([each.results for each in study.outcomes])
    dryout, basis = ("q_dryout_net_w", "net") if is_net else ("q_dryout_w", "heater")
    results = [RESISTANCE, "R s.d._k_per_w", "R range", MAXIMUM, dryout, "Q_max s.d._w", "Q_max range"]
    table = grid(rows, [*names, "specimens", *results, "flags"])
    if table is None:
        return None
    at = {"R": f"R at {study.power_w:g} W"} if study.power_w else {}
    at |= {"Q_max": f"Q_max {basis}", "Dry-out": "Dry-out heater"}
    named = [replace(c, label=at.get(c.label, c.label.replace("Q max", "Q_max"))) for c in table.columns]
    return replace(table, columns=named)


def _rounded(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def exclusions_grid(subjects: list[Subject]) -> Grid | None:
    return grid(
        [
            {
                "specimen": subject.name if subjects[1:] else None,
                "run": run.origin if subject.runs else None,
                "excluded": excluded_thing(each),
                "reason": each["reason"],
            }
            for subject in subjects
            for run in subject.runs or [subject]
            for each in (run.run.exclusions if run.run else ())
        ]
    )
