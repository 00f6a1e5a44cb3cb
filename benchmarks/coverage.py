"""Whether the 95 % intervals hold the truth, on emulated rigs whose instruments err as stated.

python -m benchmarks.coverage [RIGS [FIRST_SEED]]
"""

import math
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from benchmarks.closed_loop.cases import make_case
from benchmarks.figure import Figure, report
from wickwatch.hil.plant import Plant
from wickwatch.hil.plant.body import UNSTATED_FLOW_L_MIN
from wickwatch.host.calibration import Calibration
from wickwatch.host.calibration.heat_loss import fit_heat_loss
from wickwatch.host.calibration.zeroing import zero_sensors
from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Floats, Recording
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.provisioning.board_plan import board_plan
from wickwatch.host.reduction import reduce
from wickwatch.host.rig import Rig, load_rig, parse_rig
from wickwatch.host.rig.heat_loss import HeatLoss
from wickwatch.host.rig.pipe import Uncertainty
from wickwatch.shared.programs.sweep import Sweep
from wickwatch.shared.scan import Layout, Scan

RIGS = 300
FIRST_SEED = 40_000
"""The methods were worked out on lower ones."""
COVERAGE_PCT = (92, 99)
MONTE_CARLO_DRAWS = 2000
MONTE_CARLO_PCT = 10
MONTE_CARLO_RESULTS = ("r_k_per_w", "k_eff_w_mk", "h_evap_w_m2k", "q_loss_w")

Z95 = 1.96
COLD_JUNCTION_C = 22.0
QUANTUM_K = 1 / 128
POWER_NOISE = 0.002
PREPARING_S = 3
ROOM_ERROR_K = 2.0
MOST_LOSS_W_PER_K = 0.15
"""A large block with no insulation loses about this much on these pipes."""
NEAR_ROOM_SHARE, NEAR_ROOM_K = 0.4, 3.0
BATHS_C, ROOMS_C = (5, 75), (18, 26)
LEAST_WAIT_S, LEVEL_SHARE = 60, 0.02
CALIBRATION_RISE_K = 40.0
BUILTIN_EVERY = 10
BUILTINS = {"qthp": (10, 90), "cwt": (20, 140), "tmmhp-circular": (2, 14)}
"""With the range of healthy powers at the plan's first angle."""


def emulate(rig: Rig, seed: int = 0, noise_k: float = 0.03) -> Recording:
    """Runs the rig's plan on its plant. The readings have noise and rounding, but no systematic error."""
    random, plant, sweep = np.random.default_rng(seed), Plant(rig, seed), Sweep(board_plan(rig))
    names = [sensor.name for sensor in rig.sensors]
    layout = Layout([(sensor.role, sensor.guards) for sensor in rig.sensors])
    rows: list[list[float]] = []
    powers_w = []
    events: list[Any] = []
    room_c = plant.room_c + random.uniform(-ROOM_ERROR_K, ROOM_ERROR_K)
    is_at_bath = abs(plant.coolant_c - plant.room_c) < NEAR_ROOM_K
    demand = sweep.demand
    while sweep.state != "done":
        heater_w = demand.power_w + demand.boost_w
        plant.step(1.0, heater_w, demand.angle_deg or 0, rig.coolant.flow_l_min or UNSTATED_FLOW_L_MIN)
        row = (np.round(random.normal(plant.temps_c, noise_k) / QUANTUM_K) * QUANTUM_K).tolist()
        power_w = heater_w * random.normal(1, POWER_NOISE)
        is_at_bath = is_at_bath or _has_levelled(rows, layout.evaporator[0])
        is_ready = is_at_bath and len(rows) >= PREPARING_S
        scan = Scan(layout, 1000 * len(rows), 1.0, row, {"power_w": power_w})
        for event in sweep.update(scan) if sweep.state else sweep.begin() if is_ready else ():
            events.append({"time_s": float(len(rows)), "power_w": power_w, "room_c": room_c, **event})
        if any(event["event"] == "sink_lost" for event in events[-2:]):
            raise RuntimeError(f"{rig.name} would have tripped, although its cooling is sound")
        rows.append(row)
        powers_w.append(power_w)
    temps_c = dict(zip(names, np.array(rows).T, strict=True))
    return Recording(np.arange(float(len(rows))), np.array(powers_w), temps_c, rig.roles, events=events)


def _has_levelled(rows: list[list[float]], sensor: int) -> bool:
    """Whether the last quarter of the wait for the bath has brought next to nothing of the change."""
    if len(rows) < LEAST_WAIT_S:
        return False
    first_c, earlier_c, last_c = (rows[at][sensor] for at in (0, 3 * len(rows) // 4, -1))
    return abs(last_c - earlier_c) < LEVEL_SHARE * abs(last_c - first_c)


def steady_table(rig: Rig, powers_w: list[float]) -> Recording:
    """The plant's true steady readings at the plan's first angle."""
    rows = [Plant(rig).true_temps_c(power_w, rig.plan.angles_deg[0]) for power_w in powers_w]
    temps_c = {sensor.name: column for sensor, column in zip(rig.sensors, np.array(rows).T, strict=True)}
    return Recording(None, np.array(powers_w), temps_c, rig.roles)


def changed(rig: Rig, **tables: dict[str, Any]) -> Rig:
    table = rig.model_dump()
    return parse_rig(table | {name: table[name] | keys for name, keys in tables.items()})


def in_a_room(rig: Rig, random: Generator) -> Rig:
    """In a random bath, and with a loss and a room that the reduction is not told of."""
    bath_c = 20 if random.random() < NEAR_ROOM_SHARE else round(random.uniform(*BATHS_C))
    emulation = {"loss_w_per_k": random.uniform(0, MOST_LOSS_W_PER_K), "room_c": random.uniform(*ROOMS_C)}
    return changed(rig, emulation=emulation, coolant={"temperature_c": bath_c})


def calibrated_loss(rig: Rig, errors: "Errors", by_two_baths: bool) -> Calibration:
    """As a user would find it, with the same faulty instruments."""
    if by_two_baths:
        powers_w = [share * Plant(rig).true_limit_w(rig.plan.angles_deg[0]) for share in (0.15, 0.3, 0.45)]
        baths = (changed(rig, coolant={"temperature_c": bath_c}) for bath_c in (20, 60))
        return fit_heat_loss([errors.applied(steady_table(bath, powers_w)) for bath in baths], rig)
    emptied = changed(rig, pipe={"fluid": "none"}, coolant={"temperature_c": 20})
    power_w = CALIBRATION_RISE_K / (Plant(emptied).true_temps_c(1, 0)[0] - emptied.emulation.room_c)
    return fit_heat_loss([errors.applied(steady_table(emptied, [power_w]))], emptied)


class Errors:
    """One draw of a rig's systematic errors. It shares no code with the propagation that it checks."""

    def __init__(self, rig: Rig, random: Generator) -> None:
        stated, names = rig.uncertainty, [sensor.name for sensor in rig.sensors]

        def draw(u95: float) -> Floats:
            return random.normal(0, u95 / Z95, len(names))

        junctions_k = draw(stated.cold_junction_k)
        is_shared = stated.shared_cold_junctions == "all"
        self.names = names
        self.offsets_k = draw(stated.sensor_k) + (junctions_k[0] if is_shared else junctions_k)
        self.gains = draw(stated.sensor_pct / 100)
        self.wanders_k = draw(stated.stability_k)
        self.power = math.prod(
            random.normal(1, pct / 100 / Z95) for pct in (stated.volts_pct, stated.amps_pct)
        )

    def applied(self, true: Recording, wandered: bool = False) -> Recording:
        offsets_k = self.offsets_k + self.wanders_k * wandered
        temps_c = {
            name: true.temps_c[name] + offset_k + gain * (true.temps_c[name] - COLD_JUNCTION_C)
            for name, offset_k, gain in zip(self.names, offsets_k, self.gains, strict=True)
        }
        return replace(true, temps_c=temps_c, power_w=true.power_w * self.power)


def random_rig(seed: int, points: int) -> tuple[Rig, float]:
    """A randomised or built-in rig with a plan of a few healthy powers, and its sensors' noise."""
    random, case = np.random.default_rng([seed, 1]), make_case(seed)
    if seed % BUILTIN_EVERY:
        rig, limit_w = case.rig, case.rig.plan.max_power_w / 2
        lowest_w, highest_w = 0.15 * limit_w, 0.9 * limit_w
    else:
        name = list(BUILTINS)[seed // BUILTIN_EVERY % len(BUILTINS)]
        rig, (lowest_w, highest_w) = load_rig(name), BUILTINS[name]
    table = rig.model_dump()
    table["plan"] |= {
        "angles_deg": rig.plan.angles_deg[:1],
        "powers_w": np.sort(random.uniform(lowest_w, highest_w, points)).round(2).tolist(),
    }
    if seed % 2:  # Only on a ladder does the board boost a step.
        step_w = round((highest_w - lowest_w) / max(1, points - 1), 2)
        ladder = {"start_w": round(lowest_w, 2), "step_w": step_w, "powers_w": None}
        table["plan"] |= ladder | {"max_power_w": round(round(lowest_w, 2) + (points - 1) * step_w, 2)}
    table["heater"]["monitor"] = {"shunt_ohm": 0.01}
    table["uncertainty"]["shared_cold_junctions"] = "all" if random.random() < 0.3 else []
    table["emulation"]["loss_w_per_k"] = 0
    table["heat_loss"] = {"conductance_w_per_k": 0, "conductance_w_per_k_u95": 0}
    return parse_rig(table), case.noise_k


def scores(seeds: Iterable[int], points: int = 3) -> dict[str, list[float]]:
    """For each kind of instrument, each point's error in R as a share of its 95 % uncertainty."""
    found: dict[str, list[float]] = {"as stated": [], "zeroed": [], "perfect": []}
    flawless = Uncertainty(**{name: 0 for name, value in Uncertainty() if isinstance(value, float)})
    for seed in seeds:
        rig, noise_k = random_rig(seed, points)
        random = np.random.default_rng([seed, 2])
        true, errors, plant = emulate(rig, seed, noise_k), Errors(rig, random), Plant(rig)
        arms = {
            "as stated": reduce(errors.applied(true), rig, correlation=False),
            "perfect": reduce(true, rig.model_copy(update={"uncertainty": flawless}), correlation=False),
        }
        try:
            zero = zero_sensors(errors.applied(_cold(rig, random, noise_k)), rig.uncertainty)
            arms["zeroed"] = reduce(errors.applied(true, wandered=True), rig, zero, correlation=False)
        except InputError as refusal:
            print(f"seed {seed}: {refusal}".splitlines()[0], file=sys.stderr)
        for arm, results in arms.items():
            found[arm] += [_score(point, plant) for point in results.points]
    return found


def loss_scores(seeds: Iterable[int], points: int = 3) -> dict[str, list[tuple[float, float]]]:
    """On rigs that lose heat: each point's score, and its 95 % uncertainty as a share of the true R.

    A point at which the room takes all of the power has no R, and is left out.
    """
    found: dict[str, list[tuple[float, float]]] = {"unknown": [], "calibrated": []}
    for seed in (seed for seed in seeds if seed % BUILTIN_EVERY):
        rig, noise_k = random_rig(seed, points)
        random = np.random.default_rng([seed, 3])
        rig = in_a_room(rig.model_copy(update={"heat_loss": HeatLoss()}), random)
        errors, plant = Errors(rig, random), Plant(rig)
        run = errors.applied(emulate(rig, seed, noise_k))
        for arm, lines in (("unknown", None), ("calibrated", calibrated_loss(rig, errors, seed % 4 > 1))):
            for point in reduce(run, rig, lines, correlation=False).points:
                truth = plant.true_resistance_k_per_w(point["set_w"] or 0, point["angle_deg"] or 0)
                if point["r_k_per_w_u95"]:
                    found[arm].append((_score(point, plant), point["r_k_per_w_u95"] / abs(truth)))
    return found


def covered_pct(shares: list[float]) -> float:
    return 100 * float(np.mean(np.abs(shares) <= 1))


def monte_carlo(draws: int) -> dict[str, float]:
    """The Monte Carlo uncertainty over the first-order one, for `qthp` upright at 50 W."""
    rig, random = load_rig("qthp"), np.random.default_rng(0)
    true = steady_table(rig, [50.0])
    point: Fields = reduce(true, rig).points[0]
    drawn: list[Fields] = [
        reduce(Errors(rig, random).applied(true), _misbuilt(rig, random)).points[0] for _ in range(draws)
    ]
    return {
        name: Z95 * float(np.std([row[name] for row in drawn])) / point[f"{name}_u95"]
        for name in MONTE_CARLO_RESULTS
    }


def _misbuilt(rig: Rig, random: Generator) -> Rig:
    """The rig with every length, and the insulation's conductivity, off by its stated uncertainty."""
    table, stated = rig.model_dump(), rig.uncertainty
    insulation = table["insulation"]
    for part in (table["pipe"], *insulation["radial"], *insulation["axial"]):
        for key, value in part.items():
            if key.endswith("_mm") and key != "wall_mm" and value:
                part[key] = random.normal(value, stated.length_mm / Z95)
    scale = random.normal(1, stated.insulation_pct / 100 / Z95)
    insulation["conductivity_w_mk"] *= scale
    insulation["conductivity_slope_w_mk2"] *= scale
    return parse_rig(table)


def _cold(rig: Rig, random: Generator, noise_k: float, seconds: int = 600) -> Recording:
    temps_c: dict[str, Floats] = {
        sensor.name: random.normal(rig.emulation.room_c, noise_k, seconds) for sensor in rig.sensors
    }
    return Recording(np.arange(float(seconds)), np.zeros(seconds), temps_c, rig.roles)


def _score(point: Fields, plant: Plant) -> float:
    if point["r_k_per_w"] is None:
        return math.inf
    truth = plant.true_resistance_k_per_w(point["set_w"], point["angle_deg"])
    return (point["r_k_per_w"] - truth) / point["r_k_per_w_u95"]


def measure(rigs: int = RIGS, first: int = FIRST_SEED) -> list[Figure]:
    figures = []
    lowest, highest = COVERAGE_PCT
    for arm, shares in scores(range(first, first + rigs)).items():
        measured, is_judged = covered_pct(shares), arm != "perfect"
        figures.append(
            Figure(
                f"Intervals for R that hold the truth, instruments {arm}",
                f"{measured:.1f} % of {len(shares)} points",
                f"{lowest} to {highest} %" if is_judged else "none: scatter and drift alone",
                lowest <= measured <= highest or not is_judged,
            )
        )
    for arm, scored in loss_scores(range(first, first + rigs)).items():
        shares, widths = map(list, zip(*scored, strict=True))
        measured, most = covered_pct(shares), 100 if arm == "unknown" else highest
        figures.append(
            Figure(
                f"Intervals for R that hold the truth, heat loss {arm}",
                f"{measured:.1f} % of {len(shares)} points, median ±{100 * np.median(widths):.0f} %",
                f"{lowest} to {most} %",
                lowest <= measured <= most,
            )
        )
    for name, ratio in monte_carlo(MONTE_CARLO_DRAWS).items():
        is_near = abs(ratio - 1) <= MONTE_CARLO_PCT / 100
        what = f"Monte Carlo over first order, {name}"
        figures.append(Figure(what, f"{ratio:.3f}", f"1 ± {MONTE_CARLO_PCT} %", is_near))
    return figures


if __name__ == "__main__":
    sys.exit(report(measure(*map(int, sys.argv[1:]))))
