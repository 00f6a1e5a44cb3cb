"""How long the page takes to open a 7-day run of the 29-sensor rig, in Chromium with an empty cache."""

import json
import shutil
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.browser import headless_chromium
from benchmarks.figure import Figure, report
from benchmarks.servers import Serve
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.report.automatic import report_in_child
from wickwatch.host.rig import Rig, load_rig
from wickwatch.host.store.records import Record, pack_sample
from wickwatch.host.store.writer import Batch, Writer
from wickwatch.shared.protocol import COUNTS_PER_KELVIN, EVENT, SAMPLE

RUN = "week"
STEP_S = 3600
STEPS = 7 * 24
PEAK_S, PEAK_C = 400_003, 140.0
OPENINGS = 5
TARGET_S = 2.0
RISE_K_PER_W = {"evaporator": 0.45, "adiabatic": 0.15, "condenser": 0.06}


def measure() -> list[Figure]:
    program = shutil.which("chromium")
    if program is None:
        raise RuntimeError("chromium is not installed")
    with tempfile.TemporaryDirectory() as folder, headless_chromium(program) as browser:
        data = Path(folder) / "data"
        write_week(data, load_rig("qthp"))
        report_in_child(data, RUN)  # As `serve` does when a run ends.
        charts_s, points_s, peaks_c = [], [], []
        with Serve(data) as serve:
            for _ in range(OPENINGS):
                with browser.new_context() as context:
                    page = context.new_page()
                    began_s = time.perf_counter()
                    with page.expect_response("**/history?*") as history:
                        page.goto(f"http://127.0.0.1:{serve.port}/#/runs/{RUN}")
                    page.wait_for_function("() => document.querySelector('#power:not([data-empty]) canvas')")
                    charts_s.append(time.perf_counter() - began_s)
                    page.wait_for_function(f"() => document.querySelector('[data-points=\"{STEPS}\"]')")
                    points_s.append(time.perf_counter() - began_s)
                    peaks_c.append(max(history.value.json()["temps_c"]["E1"]))
    peak_kept = set(peaks_c) == {PEAK_C}
    return [
        Figure(
            what=f"Page opens a 7-day, 29-sensor run, slowest of {OPENINGS}",
            measured=f"{max(points_s):.2f} s with its {STEPS} points ({max(charts_s):.2f} s to the history); "
            f"one-sample peak {'kept' if peak_kept else 'LOST'}",
            target=f"under {TARGET_S:g} s",
            met=max(points_s) < TARGET_S and peak_kept,
        )
    ]


def write_week(data: Path, rig: Rig) -> None:
    """An hour at each power, with noise and a point."""
    enrol(data, rig)
    noise = np.random.default_rng(0)
    rises = np.array([RISE_K_PER_W.get(sensor.role, 0.01) for sensor in rig.sensors])
    was_w = 0.0
    with closing(Writer(data)) as writer:
        writer.commit([Batch(rig, [_event(0, 0, "started", mode="sweep")])])
        for step in range(STEPS):
            set_w, seconds = 10.0 + 10 * (step % 8), np.arange(STEP_S)
            felt_w = set_w + (was_w - set_w) * np.exp(-seconds / 200)
            temps_c = 20 + np.outer(felt_w, rises) + noise.normal(0, 0.03, (STEP_S, len(rises)))
            temps_c[seconds + step * STEP_S == PEAK_S, 0] = PEAK_C
            channels = [set_w, set_w, 32.0, set_w / 32, 0.2, 90.0, 2.46, None]
            rows = (np.round(temps_c * COUNTS_PER_KELVIN) / COUNTS_PER_KELVIN).tolist()
            records = [
                Record(
                    SAMPLE, 1, seq, 1000 * seq, RUN, pack_sample(seq, 1000 * seq, "settle", channels + row)
                )
                for seq, row in enumerate(rows, step * STEP_S)
            ]
            point = {"angle_deg": 90, "set_w": set_w, "step_s": STEP_S - 1, "window_s": 600, "flags": []}
            writer.commit([Batch(rig, [*records, _event(step + 1, records[-1].ms, "point", **point)])])
            was_w = set_w
        writer.commit([Batch(rig, [_event(STEPS + 1, 1000 * STEPS * STEP_S, "finished")])])


def _event(seq: int, ms: int, name: str, **fields: object) -> Record:
    body = {"boot": 1, "seq": seq, "ms": ms, "run": RUN, "event": name} | fields
    return Record(EVENT, 1, seq, ms, RUN, json.dumps(body).encode(), name)


if __name__ == "__main__":
    sys.exit(report(measure()))
