"""Times the whole `wickwatch reduce` command on long logs, beside a script that calls `pandas.read_csv`.

Both are charged for starting Python and for their imports. All 32 channels are used.
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.csv

from benchmarks.figure import Figure, report

DAY_S = 86_400
STEP_S = 7_200
TIME_CONSTANT_S = 400.0
RESISTANCE_K_PER_W = 0.3
SENSORS = {"evaporator": range(1, 13), "adiabatic": range(13, 21), "condenser": range(21, 33)}
RISE_K_PER_W = {"evaporator": 0.1 + RESISTANCE_K_PER_W, "adiabatic": 0.25, "condenser": 0.1}
REPEATS = 5
MAX_TIME_RATIO = 2.5
MAX_GROWTH = 12.0


def write_log(path: Path, days: int) -> None:
    """A staircase of 10 to 120 W that starts again each day, at 1 Hz."""
    rng = np.random.default_rng(days)
    time_s = np.arange(days * DAY_S)
    power_w = 10.0 * (1 + time_s % DAY_S // STEP_S)
    previous_w = np.append(np.zeros(STEP_S), power_w[:-STEP_S])
    felt_w = power_w + (previous_w - power_w) * np.exp(-(time_s % STEP_S) / TIME_CONSTANT_S)
    columns = {"time_s": time_s, "power_w": (power_w + rng.normal(0, 0.02, len(time_s))).round(3)}
    for role, numbers in SENSORS.items():
        for number in numbers:
            scatter_k = rng.normal(0, 0.03, len(time_s))
            columns[f"T{number}"] = (20 + RISE_K_PER_W[role] * felt_w + scatter_k).round(2)
    pyarrow.csv.write_csv(pa.table(columns), path)


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float = 0.0


def run_reduce(path: Path, days: int) -> Cost:
    """Raises if the points are wrong."""
    command = [sys.executable, "-m", "wickwatch", "reduce", str(path), "--format", "json"]
    for role, numbers in SENSORS.items():
        command += [f"--{role}", ",".join(f"T{number}" for number in numbers)]
    peak_bytes = 0
    with tempfile.TemporaryFile() as output:
        began_s, began_cpu_s = time.perf_counter(), _children_cpu_s()
        process = psutil.Popen(command, stdout=output, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                peak_bytes = max(peak_bytes, process.memory_info().rss)
            time.sleep(0.01)
        cost = Cost(time.perf_counter() - began_s, _children_cpu_s() - began_cpu_s, peak_bytes / 1e6)
        output.seek(0)
        resistances = [point["r_k_per_w"] for point in json.load(output)]
    is_complete = len(resistances) == days * DAY_S // STEP_S
    if not is_complete or not np.allclose(resistances, RESISTANCE_K_PER_W, rtol=0.01):
        raise RuntimeError(f"The {days}-day log gave wrong points: {resistances}")
    return cost


def run_pandas_script(path: Path) -> Cost:
    began_s, began_cpu_s = time.perf_counter(), _children_cpu_s()
    subprocess.run(
        [sys.executable, "-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", path], check=True
    )
    return Cost(time.perf_counter() - began_s, _children_cpu_s() - began_cpu_s)


def measure() -> list[Figure]:
    """Each figure is the best of REPEATS. The target is judged on the time that the user waits."""
    with tempfile.TemporaryDirectory() as folder:
        path, by_days = Path(folder) / "log.csv", {}
        for days in (1, 10):
            write_log(path, days)
            by_days[days] = _best([run_reduce(path, days) for _ in range(REPEATS)])
        write_log(path, 7)
        turns = [(run_reduce(path, 7), run_pandas_script(path)) for _ in range(REPEATS)]
    ours, script = (_best(costs) for costs in zip(*turns, strict=True))
    day, ten_days = by_days[1], by_days[10]
    return [
        _speed(ours, script),
        _growth("time", day.wall_s, ten_days.wall_s, "{:.2f} s"),
        _growth("peak memory", day.peak_mb, ten_days.peak_mb, "{:.0f} MB"),
    ]


def _children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system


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
