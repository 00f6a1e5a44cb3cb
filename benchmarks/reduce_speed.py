"""Times the whole `wickwatch reduce` command on long logs, beside `pandas.read_csv` alone.

The command is charged for starting Python and for its imports. The baseline is not. All 32 channels are used.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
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
REPEATS = 3
MAX_TIME_RATIO = 2.0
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


def run_reduce(path: Path, days: int) -> tuple[float, float]:
    """Seconds, and peak megabytes. Raises if the points are wrong."""
    command = [sys.executable, "-m", "host", "reduce", str(path), "--format", "json"]
    for role, numbers in SENSORS.items():
        command += [f"--{role}", ",".join(f"T{number}" for number in numbers)]
    peak_bytes = 0
    with tempfile.TemporaryFile() as output:
        began = time.perf_counter()
        process = psutil.Popen(command, stdout=output, stdin=subprocess.DEVNULL)
        while process.poll() is None:
            peak_bytes = max(peak_bytes, process.memory_info().rss)
            time.sleep(0.01)
        seconds = time.perf_counter() - began
        output.seek(0)
        resistances = [point["r_k_per_w"] for point in json.load(output)]
    if len(resistances) != days * DAY_S // STEP_S or not np.allclose(
        resistances, RESISTANCE_K_PER_W, rtol=0.01
    ):
        raise RuntimeError(f"The {days}-day log gave wrong points: {resistances}")
    return seconds, peak_bytes / 1e6


def run_pandas(path: Path) -> float:
    began = time.perf_counter()
    pd.read_csv(path)
    return time.perf_counter() - began


def measure() -> list[Figure]:
    """Each time is the best of REPEATS."""
    seconds, megabytes = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for days in (1, 10, 7):
            write_log(path, days)
            seconds[days], megabytes[days] = min(run_reduce(path, days) for _ in range(REPEATS))
        pandas_s = min(run_pandas(path) for _ in range(REPEATS))
    ratio = seconds[7] / pandas_s
    speed = Figure(
        what="`reduce` on a 7-day, 32-channel, 1 Hz CSV",
        measured=f"{seconds[7]:.2f} s ({ratio:.2f} times)",
        baseline=f"`pandas.read_csv`: {pandas_s:.2f} s",
        target=f"At most {MAX_TIME_RATIO:g} times",
        met=ratio <= MAX_TIME_RATIO,
    )
    return [speed, _growth("time", seconds, "{:.2f} s"), _growth("peak memory", megabytes, "{:.0f} MB")]


def _growth(what: str, by_days: dict[int, float], shown: str) -> Figure:
    growth = by_days[10] / by_days[1]
    return Figure(
        what=f"`reduce` on 10 days: {what}",
        measured=f"{shown.format(by_days[10])} ({growth:.1f} times)",
        baseline=f"1 day: {shown.format(by_days[1])}",
        target=f"At most {MAX_GROWTH:g} times",
        met=growth <= MAX_GROWTH,
    )


if __name__ == "__main__":
    sys.exit(report(measure()))
