"""Times the whole `wickwatch reduce` command on long logs, beside a script that calls `pandas.read_csv`.

Both are charged for starting Python and for their imports. All 32 channels are used.
"""

import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.cost import Cost, cost_of
from benchmarks.figure import Figure, report
from benchmarks.log_files import DAY_S, cost_of_reduce, staircase, write_csv

REPEATS = 5
MAX_TIME_RATIO = 2.5
MAX_GROWTH = 12.0


def measure() -> list[Figure]:
    """Each figure is the best of REPEATS. The target is judged on the time that the user waits."""
    with tempfile.TemporaryDirectory() as folder:
        path, by_days = Path(folder) / "log.csv", {}
        for days in (1, 10):
            write_csv(staircase(days * DAY_S), path)
            by_days[days] = _best([cost_of_reduce(path, days * DAY_S) for _ in range(REPEATS)])
        write_csv(staircase(7 * DAY_S), path)
        bare = "-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", path
        turns = [(cost_of_reduce(path, 7 * DAY_S), cost_of(*bare)) for _ in range(REPEATS)]
    ours, script = (_best(costs) for costs in zip(*turns, strict=True))
    day, ten_days = by_days[1], by_days[10]
    return [
        _speed(ours, script),
        _growth("time", day.wall_s, ten_days.wall_s, "{:.2f} s"),
        _growth("peak memory", day.peak_mb, ten_days.peak_mb, "{:.0f} MB"),
    ]


def _best(costs: Sequence[Cost]) -> Cost:
    return Cost(*map(min, zip(*costs, strict=True)))


def _speed(ours: Cost, theirs: Cost) -> Figure:
    ratio = ours.wall_s / theirs.wall_s
    return Figure(
        what="`reduce` on a 7-day, 32-channel, 1 Hz CSV, against a script that calls `pandas.read_csv`",
        measured=f"{ours.wall_s:.2f} s ({ratio:.2f} times); {ours.cpu_s:.2f} s of CPU",
        baseline=f"{theirs.wall_s:.2f} s; {theirs.cpu_s:.2f} s of CPU",
        target=f"At most {MAX_TIME_RATIO:g} times",
        met=ratio <= MAX_TIME_RATIO,
    )


def _growth(what: str, day: float, ten_days: float, shown: str) -> Figure:
    return Figure(
        what=f"`reduce` on 10 days: {what}",
        measured=f"{shown.format(ten_days)} ({ten_days / day:.1f} times)",
        baseline=f"1 day: {shown.format(day)}",
        target=f"At most {MAX_GROWTH:g} times",
        met=ten_days / day <= MAX_GROWTH,
    )


if __name__ == "__main__":
    sys.exit(report(measure()))
