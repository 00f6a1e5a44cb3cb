"""Draws a report and puts its files in place."""

import re
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from wickwatch.host.report import style
from wickwatch.host.report.factors import MAX_APART, factors_of, named_apart
from wickwatch.host.report.figures import (
    against_power,
    balance,
    bubble,
    budget,
    comparison,
    lift,
    maximum_power,
    parity,
    profiles,
    timeline,
    transients,
    trend,
)
from wickwatch.host.report.outcomes import Study, study_of
from wickwatch.host.report.page import Picture, render_page
from wickwatch.host.report.retested import each_run
from wickwatch.host.report.subject import Subject
from wickwatch.host.system.files import replacing

FIGURE_MODULES = (
    trend,
    transients,
    maximum_power,
    lift,
    bubble,
    against_power,
    parity,
    profiles,
    balance,
    budget,
    timeline,
)
OF_EACH_RUN = (timeline,)
FOR_A_CROWD = (trend, against_power)
"""The others give each subject a panel or a mark of its own."""

_FIGURE_ID = re.compile(r'<a download="([a-z0-9-]+)\.pdf" href="data:')

# Matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


def write_report(subjects: list[Subject], page: Path, figures: Path) -> None:
    """Writes the HTML file `page`, and each figure as PDF, SVG and CSV into the folder `figures`."""
    factors = factors_of(subjects, subjects[0].by)
    subjects = named_apart(subjects, factors, chosen=bool(subjects[0].by))
    study = study_of(subjects, factors)
    with _DRAWING, style.house_style(subjects[0].layout.width_in):
        pictures = [
            Picture(chart.name, chart.title, chart.caption, chart.wide, style.rendered(chart.figure))
            for chart in _charts(study, subjects)
        ]
    files = {figures / f"{p.name}.{suffix}": data for p in pictures for suffix, data in p.files.items()}
    outdated = _figures_of(page, figures) - files.keys()
    # Last, so that whoever finds the page finds its figures too.
    files[page] = render_page(subjects, pictures, study).encode(errors="replace")
    for path, data in files.items():
        with replacing(path) as stream:
            stream.write(data)
    for path in outdated:
        with suppress(OSError):
            path.unlink()


def _charts(study: Study, subjects: list[Subject]) -> Iterator[style.Chart]:
    """What compares specimens comes first. One specimen's R against angle follows its other curves."""
    is_a_study = len(study.specimens) > 1
    if is_a_study:
        yield from comparison.charts(study, subjects)
    are_trends = all(subject.changes.holds_all(subject.points) for subject in subjects)
    for module in FIGURE_MODULES if len(subjects) <= MAX_APART else FOR_A_CROWD:
        if module is against_power and are_trends:
            continue
        own = each_run(subjects) if module in OF_EACH_RUN else subjects
        if module in FOR_A_CROWD or len(own) <= MAX_APART:
            yield from module.charts(own)
        if module is against_power and not is_a_study:
            yield from comparison.charts(study, subjects)


def _figures_of(page: Path, figures: Path) -> set[Path]:
    """The files of an earlier report in this place. One that stayed could be taken for the new report's."""
    try:
        names = _FIGURE_ID.findall(page.read_text("utf-8", "replace")) if page.is_file() else []
    except OSError:
        return set()
    return {figures / f"{name}.{suffix}" for name in names for suffix in ("pdf", "svg", "csv")}
