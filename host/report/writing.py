"""Draws a report and puts its files in place."""

import re
import threading
from contextlib import suppress
from pathlib import Path

from wickwatch.host.files import replacing
from wickwatch.host.report import style
from wickwatch.host.report.figures import (
    against_power,
    balance,
    bubble,
    budget,
    lift,
    maximum_power,
    parity,
    profiles,
    timeline,
)
from wickwatch.host.report.page import Picture, render_page
from wickwatch.host.report.subject import Subject, named_apart

FIGURE_MODULES = (maximum_power, lift, bubble, against_power, parity, profiles, balance, budget, timeline)

_FIGURE_ID = re.compile(r'<a download="([a-z0-9-]+)\.pdf" href="data:')

# Matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


def write_report(subjects: list[Subject], page: Path, figures: Path) -> None:
    """Writes the HTML file `page`, and each figure as PDF and SVG into the folder `figures`."""
    subjects = named_apart(subjects)
    with _DRAWING, style.house_style():
        pictures = [
            Picture(chart.name, chart.title, chart.caption, chart.wide, style.rendered(chart.figure))
            for module in FIGURE_MODULES
            for chart in module.charts(subjects)
        ]
    files = {figures / f"{p.name}.{suffix}": data for p in pictures for suffix, data in p.files.items()}
    outdated = _figures_of(page, figures) - files.keys()
    # Last, so that whoever finds the page finds its figures too.
    files[page] = render_page(subjects, pictures).encode(errors="replace")
    for path, data in files.items():
        with replacing(path) as stream:
            stream.write(data)
    for path in outdated:
        with suppress(OSError):
            path.unlink()


def _figures_of(page: Path, figures: Path) -> set[Path]:
    """The files of an earlier report in this place. One that stayed could be taken for the new report's."""
    try:
        names = _FIGURE_ID.findall(page.read_text("utf-8", "replace")) if page.is_file() else []
    except OSError:
        return set()
    return {figures / f"{name}.{suffix}" for name in names for suffix in ("pdf", "svg")}
