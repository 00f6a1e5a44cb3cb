"""One measured figure, beside its baseline from the same run and its target."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    what: str
    measured: str
    target: str
    met: bool
    baseline: str = ""


def report(figures: list[Figure]) -> int:
    """Prints the figures as a Markdown table. Returns the exit status: 1 if a target was missed."""
    print("| What | Measured | Baseline | Target | Met |\n|---|---|---|---|---|")
    for figure in figures:
        verdict = "yes" if figure.met else "NO"
        print(f"| {figure.what} | {figure.measured} | {figure.baseline} | {figure.target} | {verdict} |")
    return int(not all(figure.met for figure in figures))
