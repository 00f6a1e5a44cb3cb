"""One measured figure, beside its baseline from the same run and its target."""

from dataclasses import dataclass

_VERDICTS = {True: "yes", False: "NO", None: ""}


@dataclass(frozen=True)
class Figure:
    what: str
    measured: str
    target: str
    met: bool | None
    """None for a figure that is only reported."""
    baseline: str = ""


def report(figures: list[Figure]) -> int:
    """Prints the figures as a Markdown table. Returns the exit status: 1 if a target was missed."""
    print("| What | Measured | Baseline | Target | Met |\n|---|---|---|---|---|")
    for figure in figures:
        verdict = _VERDICTS[None if figure.met is None else bool(figure.met)]
        print(f"| {figure.what} | {figure.measured} | {figure.baseline} | {figure.target} | {verdict} |")
    return int(any(figure.met is not None and not figure.met for figure in figures))
