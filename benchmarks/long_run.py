"""The report and the page, on a stored life test of 1,000 hours on the 29-sensor rig."""

import shutil
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.browser import headless_chromium
from benchmarks.cost import cost_of
from benchmarks.figure import Figure, report
from benchmarks.memory import RISE_K_PER_W, RUN, STEP_S, commit_events, commit_hour
from benchmarks.page_load import OPENINGS, PEAK_C, PEAK_S
from benchmarks.servers import Serve
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.rig import load_rig
from wickwatch.host.service.orders import check_order
from wickwatch.host.store.writer import Writer

HOURS, CYCLE_H = 1000, 100
AGEING_W, CHECK_W = 60.0, 20.0
RISE_SHARE = 0.2
"""Of the evaporator's rise over the coolant: what the whole test adds to it."""
TARGET_REPORT_S, TARGET_MB, TARGET_PAGE_S = 30, 400, 2


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder) / "data"
        write_life_test(data)
        return [report_figure(data), page_figure(data)]


def report_figure(data: Path) -> Figure:
    cost = cost_of("-m", "wickwatch", "report", RUN, "--data", data)
    return Figure(
        what=f"`report` on a {HOURS:,}-hour life test of 29 sensors",
        measured=str(cost),
        target=f"under {TARGET_REPORT_S} s and {TARGET_MB} MB",
        met=cost.wall_s < TARGET_REPORT_S and cost.peak_mb < TARGET_MB,
    )


def page_figure(data: Path) -> Figure:
    """With an empty cache, once the run has its report."""
    program = shutil.which("chromium")
    if program is None:
        raise RuntimeError("chromium is not installed")
    times_s, is_right = [], True
    with headless_chromium(program) as browser, Serve(data) as serve:
        for _ in range(OPENINGS):
            with browser.new_context() as context:
                page, began_s = context.new_page(), time.perf_counter()
                with page.expect_response("**/history?*") as history:
                    page.goto(f"http://127.0.0.1:{serve.port}/#/runs/{RUN}")
                page.wait_for_function("() => document.querySelector('#trend-chart')?.dataset.points > 500")
                times_s.append(time.perf_counter() - began_s)
                is_right &= max(history.value.json()["temps_c"]["E1"]) == PEAK_C
                is_right &= "R drifts" in page.inner_text("#trend-texts")
    return Figure(
        what=f"The page opens that run with its trend, slowest of {OPENINGS}",
        measured=f"{max(times_s):.2f} s; drift and one-sample peak {'show' if is_right else 'are LOST'}",
        target=f"under {TARGET_PAGE_S} s",
        met=max(times_s) < TARGET_PAGE_S and is_right,
    )


def write_life_test(data: Path) -> None:
    """Each cycle has an hour's check at a low power, and then ages the pipe, with a point each hour."""
    steps = [
        {"power_w": CHECK_W, "for_s": STEP_S},
        {"power_w": AGEING_W, "for_s": (CYCLE_H - 1) * STEP_S, "point_every_s": STEP_S},
    ]
    rig = check_order(load_rig("qthp"), "start", None, {"steps": steps, "cycles": HOURS // CYCLE_H})
    enrol(data, rig)
    noise, seconds, was_w = np.random.default_rng(0), np.arange(STEP_S), 0.0
    rises = np.array([RISE_K_PER_W.get(sensor.role, 0.01) for sensor in rig.sensors])
    ages = np.array([sensor.role == "evaporator" for sensor in rig.sensors])
    events: list[tuple[int, dict[str, Any]]] = [(0, {"event": "started", "mode": "sweep"})]
    with closing(Writer(data)) as writer:
        for hour in range(HOURS):
            cycle, within = divmod(hour, CYCLE_H)
            set_w = AGEING_W if within else CHECK_W
            felt_w = set_w + (was_w - set_w) * np.exp(-seconds / 200)
            temps_c = 20 + np.outer(felt_w, rises * (1 + ages * RISE_SHARE * hour / HOURS))
            temps_c += noise.normal(0, 0.03, temps_c.shape)
            temps_c[seconds + hour * STEP_S == PEAK_S, 0] = PEAK_C
            end_ms, was_w = commit_hour(writer, rig, hour, set_w, 90.0, temps_c), set_w
            point = {"event": "point", "set_w": set_w, "step_s": STEP_S - 1, "window_s": 60, "flags": []}
            place = {"cycle": cycle + 1, "step": 1 + bool(within), "after_s": max(0, within - 1) * STEP_S}
            events.append((end_ms, point | place | {"angle_deg": 90.0}))
        commit_events(writer, rig, [*events, (end_ms, {"event": "finished", "reason": "plan_end"})])


if __name__ == "__main__":
    sys.exit(report(measure()))
