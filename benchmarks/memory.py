"""The peak memory of exports and of the report, on a month's run of the 29-sensor rig and on three days."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow.parquet

from benchmarks.figure import Figure, report
from wickwatch.host.rig import Rig, load_rig
from wickwatch.host.store.records import Record, pack_sample, sample_layout
from wickwatch.host.store.writer import Batch, Writer
from wickwatch.shared.protocol import CHANNELS, COUNTS_PER_KELVIN, EVENT, SAMPLE

RUN = "long"
STEP_S = 3600
DAYS, FEW_DAYS = 30, 3
POWERS_W = (10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0)
ANGLES_DEG = (90.0, 45.0, 0.0)
RISE_K_PER_W = {"evaporator": 0.45, "adiabatic": 0.15, "condenser": 0.06}
TARGET_MB = 400
TARGET_GROWTH = 1.5
TARGET_REFUSAL_S = 5.0
COMMANDS = {
    "`export` of the points": "export long -o points.json",
    "`export` of the samples to CSV": "export long --what samples -o samples.csv",
    "`export` of the samples to Parquet": "export long --what samples -o samples.parquet",
    "`report`": "report long",
}

# A child's peak starts at its parent's size, so a small parent stands between it and this process.
_METER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(status)
"""


class Cost(NamedTuple):
    peak_mb: float
    wall_s: float
    status: int
    said: str


def measure() -> list[Figure]:
    costs: dict[int, dict[str, Cost]] = {}
    for days in (FEW_DAYS, DAYS):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            write_run(folder / "wickwatch-data", days)
            costs[days] = {what: run(command, folder) for what, command in COMMANDS.items()}
            _check(folder, days, costs[days])
            if days == DAYS:
                workbook = run("export long --what samples -o samples.xlsx", folder)
    refusal = Figure(
        what=f"A workbook of the samples of {DAYS} days is refused",
        measured=f"{workbook.wall_s:.1f} s",
        target=f"under {TARGET_REFUSAL_S:g} s",
        met="too many for a workbook" in workbook.said and workbook.wall_s < TARGET_REFUSAL_S,
    )
    return [*(_figure(what, costs[DAYS][what], costs[FEW_DAYS][what]) for what in COMMANDS), refusal]


def run(command: str, folder: Path) -> Cost:
    began_s = time.perf_counter()
    words = [sys.executable, "-c", _METER, sys.executable, "-m", "wickwatch", *command.split()]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
    return Cost(int(done.stdout) / 1e6, time.perf_counter() - began_s, done.returncode, done.stderr)


def _check(folder: Path, days: int, costs: dict[str, Cost]) -> None:
    """Raises unless every command did the whole of its work."""
    for what, cost in costs.items():
        if cost.status:
            raise RuntimeError(f"{what} failed: {cost.said}")
    points = json.loads((folder / "points.json").read_bytes())
    rise_k_per_w = RISE_K_PER_W["evaporator"] - RISE_K_PER_W["condenser"]
    right = sum(abs(point["delta_t_k"] / point["power_w"] / rise_k_per_w - 1) < 0.01 for point in points)
    with (folder / "samples.csv").open("rb") as file:
        lines = sum(1 for _ in file)
    found = right * STEP_S, lines - 1, pyarrow.parquet.read_metadata(folder / "samples.parquet").num_rows
    if set(found) != {days * 24 * STEP_S}:
        raise RuntimeError(f"The exports of {days} days cover {found} seconds.")


def _figure(what: str, month: Cost, few_days: Cost) -> Figure:
    growth = month.peak_mb / few_days.peak_mb
    return Figure(
        what=f"{what}, {DAYS} days of 29 sensors: peak memory",
        measured=f"{month.peak_mb:.0f} MB ({growth:.2f} times), in {month.wall_s:.0f} s",
        baseline=f"{FEW_DAYS} days: {few_days.peak_mb:.0f} MB",
        target=f"under {TARGET_MB} MB and {TARGET_GROWTH:g} times",
        met=month.peak_mb < TARGET_MB and growth < TARGET_GROWTH,
    )


def write_run(data: Path, days: int, mode: str = "sweep") -> None:
    """An hour at each power, with noise. A sweep has a point each hour, and a limit after each angle."""
    rig, noise = load_rig("qthp"), np.random.default_rng(0)
    rises = np.array([RISE_K_PER_W.get(sensor.role, 0.01) for sensor in rig.sensors])
    seconds, was_w = np.arange(STEP_S), 0.0
    events: list[tuple[int, dict[str, Any]]] = [(0, {"event": "started", "mode": mode})]
    with closing(Writer(data)) as writer:
        for step in range(days * 24):
            visit, place = divmod(step, len(POWERS_W))
            repeat, angle = divmod(visit, len(ANGLES_DEG))
            set_w, where = POWERS_W[place], {"angle_deg": ANGLES_DEG[angle], "repeat": repeat + 1}
            felt_w = set_w + (was_w - set_w) * np.exp(-seconds / 200)
            temps_c = 20 + np.outer(felt_w, rises) + noise.normal(0, 0.03, (STEP_S, len(rises)))
            end_ms, was_w = commit_hour(writer, rig, step, set_w, where["angle_deg"], temps_c), set_w
            if mode == "sweep":
                point = {"event": "point", "set_w": set_w, "step_s": STEP_S - 1, "window_s": 600, "flags": []}
                events.append((end_ms, point | where))
                if set_w == POWERS_W[-1]:
                    limit = {"event": "limit", "q_max_w": set_w, "reason": "power_ceiling", "criterion": None}
                    events.append((end_ms, limit | where))
        commit_events(writer, rig, [*events, (end_ms, {"event": "finished"})])


def commit_hour(writer: Writer, rig: Rig, number: int, set_w: float, angle_deg: float, temps_c: Any) -> int:
    """Stores an hour of samples. Returns the `ms` of its last."""
    values, seqs = len(CHANNELS) + len(rig.sensors), number * STEP_S + np.arange(STEP_S)
    hour = np.frombuffer(pack_sample(0, 0, "settle", [None] * values) * STEP_S, sample_layout(values)).copy()
    hour["seq"], hour["ms"] = seqs, 1000 * seqs
    hour["values"][:, : len(CHANNELS)] = [set_w, set_w, 32.0, set_w / 32, 0.2, angle_deg, 2.46, np.nan]
    hour["values"][:, len(CHANNELS) :] = np.round(temps_c * COUNTS_PER_KELVIN) / COUNTS_PER_KELVIN
    bodies = enumerate(hour.view(f"V{hour.itemsize}").tolist(), number * STEP_S)
    writer.commit([Batch(rig, [Record(SAMPLE, 1, seq, 1000 * seq, RUN, body) for seq, body in bodies])])
    return int(hour["ms"][-1])


def commit_events(writer: Writer, rig: Rig, events: list[tuple[int, dict[str, Any]]]) -> None:
    writer.commit([Batch(rig, [_event(seq, ms, fields) for seq, (ms, fields) in enumerate(events)])])


def _event(seq: int, ms: int, fields: dict[str, Any]) -> Record:
    body = {"boot": 1, "seq": seq, "ms": ms, "run": RUN} | fields
    return Record(EVENT, 1, seq, ms, RUN, json.dumps(body).encode(), fields["event"])


if __name__ == "__main__":
    sys.exit(report(measure()))
