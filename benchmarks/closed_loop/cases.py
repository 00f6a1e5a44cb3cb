"""A plain randomised rig for each seed, and the imperfect instruments that watch it."""

import math
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

from wickwatch.host.rig import Rig, parse_rig

ANGLE_DEG = 90.0
FLOW_L_MIN = 2.0
PIPE = {"inner_diameter_mm": 5, "wall_mm": 0.3, "evaporator_mm": 50, "adiabatic_mm": 100, "condenser_mm": 100}
NOISE_ROWS = 4096


@dataclass(frozen=True)
class Case:
    seed: int
    rig: Rig
    tau_s: float
    noise_k: float
    quantum_k: float
    spikes_per_h: float
    failed_share: float
    drift_k: float
    drift_period_s: float
    traits: tuple[str, ...] = ()
    """What `widen` has added."""

    def coolant_c(self, time_s: float) -> float:
        phase = math.tau * time_s / self.drift_period_s + self.seed
        return self.rig.coolant.temperature_c + self.drift_k * math.sin(phase)


def make_case(seed: int) -> Case:
    random = Random(seed)
    uniform = random.uniform

    def log_uniform(low: float, high: float) -> float:
        return math.exp(uniform(math.log(low), math.log(high)))

    def sometimes(share: float, value: Any) -> Any:
        return value if random.random() < share else 0

    block_j_per_k = log_uniform(10, 2000)
    total_k_per_w = log_uniform(max(0.15, 15 / block_j_per_k), min(6, 1000 / block_j_per_k))
    limit_w = uniform(20, 80) / total_k_per_w
    contact, sink = uniform(0.05, 0.25), uniform(0.05, 0.3)
    emulation: dict[str, Any] = {
        "limit_w": limit_w,
        "resistance_k_per_w": total_k_per_w * (1 - contact - sink),
        "contact_k_per_w": total_k_per_w * contact,
        "sink_k_per_w": total_k_per_w * sink,
        "evaporator_share": uniform(0.4, 0.85),
        "block_j_per_k": block_j_per_k,
        "pipe_j_per_k": block_j_per_k * uniform(0.02, 0.15),
        "loss_w_per_k": uniform(0, 0.05) / total_k_per_w,
        "drain_s": log_uniform(3, 30),
        "erratic_k": sometimes(0.3, uniform(0.1, 0.4)),
    }
    if random.random() < 0.3:
        emulation["geyser"] = {
            "from_w": limit_w * uniform(0.25, 0.45),
            "to_w": limit_w * uniform(0.6, 0.8),
            "amplitude_k": uniform(0.5, 4),
            "period_s": log_uniform(15, 150),
        }
    counts = {"evaporator": (1, 4), "adiabatic": (0, 2), "condenser": (1, 2)}
    roles = [role for role, (least, most) in counts.items() for _ in range(random.randint(least, most))]
    # One plan in ten starts above the limit, so that there is no healthy point to compare with.
    start_share = sometimes(0.1, uniform(1.05, 1.6)) or uniform(0.1, 0.35)
    rig = {
        "name": f"seed {seed}",
        "sensors": [{"name": f"T{pin}", "role": role, "cs_pin": pin} for pin, role in enumerate(roles, 5)],
        "heater": {"pin": 16, "relay_pin": 18, "supply_v": 24, "resistance_ohm": 24**2 / (3 * limit_w)},
        "coolant": {"flow_l_min": FLOW_L_MIN},
        "limits": {"max_temp_c": 300, "max_power_w": 2 * limit_w, "max_run_h": 200},
        "pipe": PIPE,
        "plan": {
            "angles_deg": [ANGLE_DEG],
            "start_w": round(limit_w * start_share, 2),
            "step_w": round(limit_w * uniform(0.1, 0.35), 2),
            "max_power_w": 2 * limit_w,
            "max_temp_c": 250,
        },
        "emulation": emulation,
    }
    return Case(
        seed,
        parse_rig(rig),
        tau_s=block_j_per_k * total_k_per_w,
        noise_k=uniform(0.01, 0.1),
        quantum_k=random.choice([1 / 128, 1 / 128, 1 / 16, 1 / 4]),
        spikes_per_h=sometimes(0.4, uniform(1, 10)),
        failed_share=sometimes(0.3, 0.002),
        drift_k=sometimes(0.5, uniform(0.2, 1)),
        drift_period_s=uniform(6, 24) * 3600,
    )


class Instruments:
    """Adds each sensor's offset, noise, rounding, interference spikes and failed reads."""

    def __init__(self, case: Case, scan_s: float = 1.0) -> None:
        self._case, self._scan_s = case, scan_s
        self._random = np.random.default_rng(case.seed)
        roles = [sensor.role for sensor in case.rig.sensors]
        self._offsets_k = self._random.uniform(-0.3, 0.3, len(roles))
        self._hot = roles.count("evaporator")
        self._cold = roles.index("condenser")
        self._errors: list[list[float]] = []

    def read(self, temps_c: list[float], power_w: float) -> tuple[float, list, list, list]:
        """The power, then the evaporator's, adiabatic and condenser's readings."""
        if not self._errors:
            self._errors = self._draw()
        *errors_k, power_error = self._errors.pop()
        quantum_k = self._case.quantum_k
        readings = [
            None if math.isnan(error_k) else round((temp_c + error_k) / quantum_k) * quantum_k
            for temp_c, error_k in zip(temps_c, errors_k, strict=True)
        ]
        hot, cold = self._hot, self._cold
        return power_w * (1 + power_error), readings[:hot], readings[hot:cold], readings[cold:]

    def _draw(self) -> list[list[float]]:
        case, random = self._case, self._random
        shape = NOISE_ROWS, len(self._offsets_k)
        errors_k = self._offsets_k + random.normal(0, case.noise_k, shape)
        for row in np.flatnonzero(random.random(NOISE_ROWS) < case.spikes_per_h / 3600):
            struck = slice(None) if random.random() < 0.3 else random.integers(shape[1])
            lasts_s = random.integers(1, 3)
            size_k, rows = random.uniform(3, 40) * random.choice([-1, 1]), math.ceil(lasts_s / self._scan_s)
            errors_k[row : row + rows, struck] += size_k
        errors_k[random.random(shape) < case.failed_share] = math.nan
        return np.column_stack([errors_k, random.normal(0, 0.002, NOISE_ROWS)]).tolist()
