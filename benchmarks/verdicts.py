"""Whether a specimen that misses its specification can pass, on emulated benches that lose heat.

python -m benchmarks.verdicts [SPECIMENS [FIRST_SEED]]
"""

import sys
from collections import Counter
from collections.abc import Iterable

import numpy as np

from benchmarks.closed_loop.cases import PIPE
from benchmarks.coverage import FIRST_SEED, Errors, calibrated_loss, changed, emulate, in_a_room
from benchmarks.figure import Figure, report
from wickwatch.hil.plant import Plant
from wickwatch.host.acceptance.verdict import judge_specimen
from wickwatch.host.reduction import reduce
from wickwatch.host.rig import Rig, parse_rig

SPECIMENS = 200
LIMIT_SHARES = (0.75, 1.25)
"""Of the specification: where the wicks' limits lie."""
GRADUAL_SHARE = 0.3
KNEE = 1.25
SCANNED_POWERS = 200


def specimen(seed: int) -> Rig:
    random = np.random.default_rng([seed, 4])
    least_w = round(random.uniform(10, 60))
    roles = ["evaporator"] * random.integers(1, 4) + ["adiabatic"] * random.integers(2) + ["condenser"]
    emulation: dict[str, object] = {
        "limit_w": least_w * random.uniform(*LIMIT_SHARES),
        "resistance_k_per_w": random.uniform(8, 25) / least_w,
        "block_j_per_k": least_w * random.uniform(0.5, 2),
        "drain_s": random.uniform(3, 15),
        "dry_patch": {} if random.random() < GRADUAL_SHARE else None,
    }
    rig = {
        "name": f"seed {seed}",
        "sensors": [{"name": f"T{pin}", "role": role, "cs_pin": pin} for pin, role in enumerate(roles, 5)],
        "heater": {
            "pin": 16,
            "relay_pin": 18,
            "supply_v": 24,
            "resistance_ohm": 3,
            "monitor": {"shunt_ohm": 0.005},
        },
        "limits": {"max_temp_c": 200, "max_power_w": 150},
        "pipe": PIPE,
        "specification": {"min_q_max_w": least_w},
        "plan": {"specification_only": True, "max_temp_c": 180},
        "emulation": emulation,
    }
    return in_a_room(parse_rig(rig), random)


def true_limit_w(rig: Rig) -> float:
    """The heat at which the wick runs away, or at which its true R is a quarter above its least."""
    plant, (limit_w,) = Plant(rig), [limit_w for _, limit_w in rig.emulation.limit_w or ()]
    if not rig.emulation.dry_patch:
        return limit_w
    least, wet_w = np.inf, plant.true_limit_w(0)
    for power_w in np.linspace(wet_w / 2, 2 * wet_w, SCANNED_POWERS):
        resistance = plant.true_resistance_k_per_w(power_w, 0)
        if resistance > KNEE * least:
            break
        least = min(least, resistance)
    return plant.true_net_w(power_w, 0)


def tally(seeds: Iterable[int], calibrated: bool) -> Counter[tuple[bool, str]]:
    """By whether the specimen truly meets its specification, and by its verdict."""
    counts: Counter[tuple[bool, str]] = Counter()
    for seed in seeds:
        rig = specimen(seed)
        errors = Errors(rig, np.random.default_rng([seed, 5]))
        if calibrated and (found := calibrated_loss(rig, errors, by_two_baths=False).heat_loss):
            rig = changed(rig, heat_loss=found.model_dump())
        assert rig.specification and rig.specification.min_q_max_w
        results = reduce(errors.applied(emulate(rig, seed)), rig, correlation=False)
        verdict = judge_specimen(rig.specification, results.points, results.limits).verdict
        counts[true_limit_w(rig) >= rig.specification.min_q_max_w, verdict] += 1
    return counts


def measure(specimens: int = SPECIMENS, first: int = FIRST_SEED) -> list[Figure]:
    figures = []
    for loss, calibrated in (("unknown", False), ("calibrated", True)):
        counts = tally(range(first, first + specimens), calibrated)
        for is_good, kind, wrong in ((False, "miss", "pass"), (True, "meet", "fail")):
            found = ", ".join(f"{counts[is_good, word]} {word}" for word in ("pass", "inconclusive", "fail"))
            what = f"Specimens that {kind} their specification, heat loss {loss}"
            figures.append(Figure(what, found, f"0 {wrong}", not counts[is_good, wrong]))
    return figures


if __name__ == "__main__":
    sys.exit(report(measure(*map(int, sys.argv[1:]))))
