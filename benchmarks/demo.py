"""The whole `qthp` demo: how fast it runs, and how near it comes to the published test and to its own plant.

python -m benchmarks.demo [SEED]
"""

import json
import subprocess
import sys
import tempfile
import time
from typing import Any

from benchmarks.figure import Figure, report
from wickwatch.hil.plant import Plant
from wickwatch.host.rig import Rig, load_rig

LONGEST_S = 180
LIMITS_W = {90: (75, 125), 45: (60, 100), 0: (22.5, 37.5), -45: (0, 14), -90: (0, 9)}
BEST_OVER_COPPER, BEST_TOLERANCE = 70.4, 0.15
COPPER_W_MK = 391
R_TOLERANCE, R_FROM_W = 0.01, 10
LONGEST_TEST_H = 3.75
LEAST_POINTS, LEAST_AT_AN_ANGLE = 30, 4


def resistance_errors(plant: Plant, points: list[dict[str, Any]]) -> list[float]:
    """Of the reduced R, as a share of the plant's own, at each point of 10 W or more."""
    return [
        point["r_k_per_w"] / plant.true_resistance_k_per_w(point["power_w"], point["angle_deg"]) - 1
        for point in points
        if round(point["power_w"], 1) >= R_FROM_W
    ]


def holds_the_limit(rig: Rig, limit: dict[str, Any]) -> bool:
    """Whether the bracket holds the plant's limit, and is as narrow as the plan asks."""
    if limit["q_max_w"] is None or limit["q_dryout_w"] is None:
        return False
    widest_w = max(rig.plan.resolution_w, rig.plan.resolution_pct / 100 * limit["q_max_w"])
    true_w = Plant(rig).true_limit_w(limit["angle_deg"])
    return bool(limit["q_max_w"] <= true_w <= limit["q_dryout_w"] and limit["bracket_w"] <= widest_w)


def measure(seed: int = 0) -> list[Figure]:
    with tempfile.TemporaryDirectory() as data:
        began_s = time.monotonic()
        _wickwatch("demo", "--headless", "--speed", "max", "--seed", str(seed), "--data", data)
        took_s = time.monotonic() - began_s
        points, limits, events = (
            json.loads(_wickwatch("export", "latest", "--data", data, "--what", what, "--format", "json"))
            for what in ("points", "limits", "events")
        )
    emulated_s = events[-1]["time_s"] - events[0]["time_s"]
    speed = emulated_s / took_s
    found_w = {round(limit["angle_deg"]): limit["q_max_w"] for limit in limits}
    in_order = [found_w[angle] for angle in LIMITS_W]
    as_published = all(low < found_w[angle] < high for angle, (low, high) in LIMITS_W.items())
    best = max(point["k_eff_w_mk"] for point in points if point["angle_deg"] == 90) / COPPER_W_MK
    rig = load_rig("qthp")
    healthy = [point for point in points if "dryout" not in point["flags"]]
    counts = [sum(round(point["angle_deg"]) == angle for point in healthy) for angle in LIMITS_W]
    brackets = sum(holds_the_limit(rig, limit) for limit in limits)
    errors = resistance_errors(Plant(rig), points)
    worst = max(map(abs, errors))
    return [
        Figure(
            "Emulated `qthp` test",
            f"{speed:.0f} times real time",
            "reported",
            None,
            f"{emulated_s / 3600:.1f} h in real time",
        ),
        Figure(
            "Its length",
            f"{emulated_s / 3600:.2f} h",
            f"at most {LONGEST_TEST_H} h",
            emulated_s <= LONGEST_TEST_H * 3600,
        ),
        Figure("Demo, from start to report", f"{took_s:.0f} s", f"under {LONGEST_S} s", took_s < LONGEST_S),
        Figure(
            "Demo: healthy points",
            f"{len(healthy)}: {', '.join(map(str, counts))} by angle",
            f"at least {LEAST_POINTS}, and {LEAST_AT_AN_ANGLE} at each angle",
            len(healthy) >= LEAST_POINTS and min(counts) >= LEAST_AT_AN_ANGLE,
        ),
        Figure(
            "Demo: brackets that hold the plant's limit, at the plan's resolution",
            f"{brackets} of {len(LIMITS_W)}",
            "all",
            brackets == len(LIMITS_W),
        ),
        Figure(
            "Demo: maximum power at +90, +45, 0, -45, -90°",
            ", ".join(f"{power_w:.3g}" for power_w in in_order) + " W",
            "falling; within 25 % of the first three, under 14 and 9 W",
            as_published and in_order == sorted(in_order, reverse=True),
            "published: 100, 80, 30, under 13.1, under 8.4 W",
        ),
        Figure(
            "Demo: best k_eff at +90°",
            f"{best:.1f} times copper",
            f"within {BEST_TOLERANCE:.0%}",
            abs(best / BEST_OVER_COPPER - 1) <= BEST_TOLERANCE,
            f"published: {BEST_OVER_COPPER}",
        ),
        Figure(
            f"Demo: R against the plant's, from {R_FROM_W} W",
            f"at worst {worst:.1%} off, over {len(errors)} points",
            f"within {R_TOLERANCE:.0%}",
            worst <= R_TOLERANCE,
        ),
    ]


def _wickwatch(*arguments: str) -> str:
    command = [sys.executable, "-m", "wickwatch", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode:
        raise RuntimeError(f"{arguments[0]} failed: {done.stderr[-2000:]}")
    return done.stdout


if __name__ == "__main__":
    sys.exit(report(measure(*map(int, sys.argv[1:]))))
