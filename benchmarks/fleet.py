"""Many rigs at 1 Hz on one `wickwatch serve`, through Mosquitto and through the embedded broker.

Each rig has its own connection. The delay runs from taking a sample until its acknowledgement is back, so it
overstates that to the commit. No board sends a record twice here, so a dropped one counts as lost.
`python -m benchmarks.fleet 20` is a trial with 20 seconds for each part.
"""

import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from benchmarks.figure import Figure, report
from benchmarks.flood import Flood
from benchmarks.servers import Mosquitto, Serve
from benchmarks.synthetic_board import Message, SyntheticBoard, synthetic_rig, wait_until
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.service.listening import LOOPBACK
from wickwatch.host.store import open_store

RIGS_ON_MOSQUITTO = 100
RIGS_ON_EMBEDDED = 20
SENSORS = 32
DURATION_S = 300
FLOOD_S = 20
TARGET_DELAY_S = 1.0
TARGET_MB = 250


def measure(duration_s: int = DURATION_S) -> list[Figure]:
    return _through_mosquitto(duration_s) + _through_embedded(duration_s)


def _through_mosquitto(duration_s: int) -> list[Figure]:
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        data = Path(scratch) / "data"
        boards = _enrolled(data, RIGS_ON_MOSQUITTO)
        broker = stack.enter_context(Mosquitto(Path(scratch)))
        serve = stack.enter_context(Serve(data, "--broker", broker.url))
        for board in boards:
            stack.enter_context(board.connect(LOOPBACK, broker.port))
        return _steady_load("Mosquitto", boards, serve, duration_s)


def _through_embedded(duration_s: int) -> list[Figure]:
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        data = Path(scratch) / "data"
        noisy, *boards = _enrolled(data, RIGS_ON_EMBEDDED + 1)
        serve = stack.enter_context(Serve(data))
        for board in boards:
            stack.enter_context(board.connect(LOOPBACK, serve.mqtt_port))
        figures = _steady_load("the embedded broker", boards, serve, duration_s)
        with Flood(noisy, serve.mqtt_port):
            delays_s, _ = _run(boards, psutil.Process(serve.process.pid), flood_s := min(duration_s, FLOOD_S))
    unanswered, delay_s = len(boards) * flood_s - len(delays_s), float(np.percentile(delays_s, 99))
    flooded = Figure(
        f"Their delay, for {flood_s} s in which one more rig floods the embedded broker",
        f"{delay_s * 1000:.0f} ms, {unanswered} lost",
        f"under {TARGET_DELAY_S:g} s, none lost",
        delay_s < TARGET_DELAY_S and not unanswered,
    )
    return [*figures, flooded]


def _enrolled(data: Path, rigs: int) -> list[SyntheticBoard]:
    return [SyntheticBoard(enrol(data, synthetic_rig(f"rig-{n}", SENSORS))) for n in range(rigs)]


def _steady_load(broker: str, boards: list[SyntheticBoard], serve: Serve, duration_s: int) -> list[Figure]:
    host, sent = psutil.Process(serve.process.pid), len(boards) * duration_s
    idle_mb, idle_cpu_s = _megabytes(host), sum(host.cpu_times()[:2])
    delays_s, peak_mb = _run(boards, host, duration_s)
    load = (sum(host.cpu_times()[:2]) - idle_cpu_s) / duration_s
    with open_store(serve.data) as store:
        lost = sent - sum(len(set(store.recording(run).labels["seq"])) for run in store.runs())
    what = f"{len(boards)} rigs × {SENSORS} channels through {broker} for {duration_s} s"
    delay_s = float(np.percentile(delays_s, 99))
    return [
        Figure(f"{what}: samples lost", f"{lost} of {sent:,}", "none", lost == 0),
        Figure(
            f"{what}: sample to acknowledgement, 99th percentile",
            f"{delay_s * 1000:.0f} ms",
            f"under {TARGET_DELAY_S:g} s",
            delay_s < TARGET_DELAY_S,
            f"median {np.median(delays_s) * 1000:.0f} ms",
        ),
        Figure(
            f"{what}: host's peak memory",
            f"{peak_mb:.0f} MB, at {load:.0%} of a core",
            f"under {TARGET_MB} MB",
            peak_mb < TARGET_MB,
            f"{idle_mb:.0f} MB before the first sample",
        ),
    ]


def _run(boards: list[SyntheticBoard], host: psutil.Process, duration_s: int) -> tuple[list[float], float]:
    """All the boards sample at the same instant, which is the worst case."""
    delays_s: list[float] = []
    began, peak_mb = time.monotonic(), 0.0
    seq_zero_s = began - boards[0].ms / 1000
    for board in boards:
        board.run, board.state, board.set_w = f"run-{board.rig.id}", "settle", 20.0
        board.on_acknowledged = partial(_note_delay, delays_s, seq_zero_s)
    for second in range(duration_s):
        time.sleep(max(began + second - time.monotonic(), 0))
        for board in boards:
            board.sample()
        peak_mb = max(peak_mb, _megabytes(host))
    with suppress(TimeoutError):
        wait_until(lambda: not any(board.unacknowledged for board in boards))
    return delays_s, max(peak_mb, _megabytes(host))


def _note_delay(delays_s: list[float], seq_zero_s: float, sample: Message) -> None:
    delays_s.append(time.monotonic() - (seq_zero_s + sample["seq"]))


def _megabytes(host: psutil.Process) -> float:
    return host.memory_info().rss / 1e6


if __name__ == "__main__":
    sys.exit(report(measure(*map(int, sys.argv[1:]))))
