"""The store's size, and how fast a week comes back out of it.

A sample also holds eight channels besides its temperatures. They are most of a small rig's sample, so there
those that have a value count as readings. On the large rig only the temperatures do.
"""

import json
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.figure import Figure, report
from benchmarks.synthetic_board import SyntheticBoard, synthetic_rig
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.service.messages import parse
from wickwatch.host.store import open_store
from wickwatch.host.store.records import Record, pack_sample
from wickwatch.host.store.writer import Batch, Writer
from wickwatch.shared.protocol import CHANNELS, SAMPLE

SENSORS = 29
FEW_SENSORS = 4
RIGS = 10
DURATION_S = 3600
TARGET_BYTES = 8
WEEK_S = 7 * 24 * 3600
OVERVIEW_BUCKETS = 1000
TARGET_OVERVIEW_S = 1.0


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        return [
            _size(Path(scratch) / "large", SENSORS, other_channels=0),
            _size(Path(scratch) / "small", FEW_SENSORS, other_channels=len(CHANNELS) - 1),  # No cooler.
            _overview(Path(scratch) / "week"),
        ]


def _size(data: Path, sensors: int, other_channels: int) -> Figure:
    """The rigs' samples arrive in turn, one each to a commit, as they do in a lab."""
    boards = [SyntheticBoard(enrol(data, synthetic_rig(f"rig-{n}", sensors))) for n in range(RIGS)]
    message_bytes = 0
    with closing(Writer(data)) as writer:
        for _ in range(DURATION_S):
            batches = []
            for board in boards:
                board.run, board.set_w = f"run-{board.rig.id}", 20.0
                message = json.dumps(board.sample(), separators=(",", ":")).encode()
                message_bytes += len(message)
                batches.append(Batch(board.rig, [parse(SAMPLE, message)[0]]))
            writer.commit(batches)
    readings = RIGS * DURATION_S * (sensors + other_channels)
    size = sum(path.stat().st_size for path in data.glob(f"{writer.path.name}*")) / readings
    others = f" and {other_channels} other channels" if other_channels else ""
    return Figure(
        what=f"Disk, {RIGS} rigs × {sensors} temperatures{others} for {DURATION_S} s",
        measured=f"{size:.2f} bytes a reading",
        baseline=f"{message_bytes / readings:.1f} as JSON",
        target=f"at most {TARGET_BYTES}",
        met=size <= TARGET_BYTES,
    )


def _overview(data: Path) -> Figure:
    rig = synthetic_rig("week", SENSORS)
    with closing(Writer(data)) as writer:
        for hour in range(0, WEEK_S, 3600):
            records = []
            for seq in range(hour, hour + 3600):
                body = pack_sample(
                    seq, seq * 1000, "hold", [20 + seq % 977 / 128] * (len(CHANNELS) + SENSORS)
                )
                records.append(Record(SAMPLE, 1, seq, seq * 1000, "week", body))
            writer.commit([Batch(rig, records)])
    with open_store(data) as store:
        began = time.perf_counter()
        store.overview("week", OVERVIEW_BUCKETS)
        overview_s = time.perf_counter() - began
        store.recording("week")
        whole_s = time.perf_counter() - began - overview_s
    return Figure(
        what=f"Chart of a 7-day, {SENSORS}-channel run from the store",
        measured=f"{overview_s:.2f} s",
        baseline=f"{whole_s:.2f} s for every sample",
        target=f"under {TARGET_OVERVIEW_S:g} s",
        met=overview_s < TARGET_OVERVIEW_S,
    )


if __name__ == "__main__":
    sys.exit(report(measure()))
