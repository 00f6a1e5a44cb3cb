"""Draws a report and puts its files in place."""

import threading
from pathlib import Path

from host.export.files import replacing
from host.report import style
from host.report.figures import (
    against_power,
    balance,
    bubble,
    budget,
    maximum_power,
    parity,
    profiles,
    timeline,
)
from host.report.page import Picture, render_page
from host.report.subject import Subject, named_apart

FIGURE_MODULES = (maximum_power, against_power, parity, bubble, profiles, balance, budget, timeline)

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
    # Last, so that whoever finds the page finds its figures too.
    files[page] = render_page(subjects, pictures).encode(errors="replace")
    for path, data in files.items():
        with replacing(path) as stream:
            stream.write(data)
