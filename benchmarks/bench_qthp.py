"""The `qthp` plant on its board, and on instruments at a 3 s scan. Both must give the same limits and R.

python -m benchmarks.bench_qthp
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

from wickwatch.hil.rig_under_test import RigUnderTest
from wickwatch.host.rig import Rig, load_rig, parse_rig

R_WITHIN = 0.03


def on_instruments(rig: Rig) -> Rig:
    table = rig.model_dump(exclude={"tilt", "spi", "uncertainty"})
    for place, sensor in enumerate(table["sensors"]):
        sensor |= {"select": None, "channel": 101 + place + 80 * (place // 20)}
    table["heater"]["monitor"] = table["coolant"]["meter"] = None
    return parse_rig(table | {"instruments": load_rig("bench").instruments.model_dump(exclude={"bath"})})


def results(rig: Rig, **plan: Any) -> tuple[list[dict], list[dict], list[float]]:
    """Its limits and its points, and the plant's true limits."""
    with tempfile.TemporaryDirectory() as data, RigUnderTest(rig, Path(data)) as bench:
        if (status := bench.run_plan(**plan)) != "completed":
            raise RuntimeError(f"the run has {status}: {bench.events('trip')}")
        limits = bench.limits()
        return limits, bench.points(), [bench.plant.true_limit_w(row["angle_deg"]) for row in limits]


def main() -> int:
    rig = load_rig("qthp")
    (by_board, board_points, truths_w), (by_bench, bench_points, _) = (
        results(rig),
        results(on_instruments(rig)),
    )
    board_r = {(point["angle_deg"], point["set_w"]): point["r_k_per_w"] for point in board_points}
    misses = [
        abs(point["r_k_per_w"] / board_r[key] - 1)
        for point in bench_points
        if (key := (point["angle_deg"], point["set_w"])) in board_r
    ]
    agrees = max(misses) < R_WITHIN
    print("| Angle | True limit, W | On the board | On instruments |\n|---|---|---|---|")
    for true_w, *rows in zip(truths_w, by_board, by_bench, strict=True):
        brackets = [f"{row['q_max_w']:.1f} to {row['q_dryout_w']:.1f}" for row in rows]
        print(f"| {rows[0]['angle_deg']:+g}° | {true_w:.1f} | {' | '.join(brackets)} |")
        agrees &= rows[1]["q_max_w"] <= true_w <= rows[1]["q_dryout_w"]
    print(f"At the {len(misses)} powers that both ran, R differs by at most {100 * max(misses):.1f} %.")
    return int(not agrees)


if __name__ == "__main__":
    sys.exit(main())
