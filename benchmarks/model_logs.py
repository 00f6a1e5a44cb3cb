"""Open-loop logs with known answers, from a lumped model that shares nothing with the emulated rig.

A heater block feeds a condenser through the pipe, and slowly warms its own insulation. Geysering
modulates the pipe's conductance. Dry-out takes it away, and heats the sensors one after another.
"""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass

Readings = list[float | None]
SINK_C = 20.0
STEP_TAUS = 14  # The length of a step, in time constants.
BURST = 0.2  # The share of a geyser cycle in which the pipe dumps its heat.
INSULATION_TAUS = 4.0


@dataclass(frozen=True)
class Scenario:
    seed: int = 0
    tau_s: float = 100.0
    period_s: float = 1.0
    powers_w: tuple[float, ...] = (10.0, 20.0, 30.0)
    r_k_per_w: float = 1.0
    r_scatter: float = 0.0
    """How much the resistance changes from step to step."""
    sink_share: float = 0.25
    """The resistance from condenser to coolant, over that of the pipe."""
    insulation_share: float = 0.0
    """The share of a rise that comes slowly."""
    gradient: float = 0.0
    """The healthy spread of the evaporator sensors, over the drop along the pipe."""
    sensors: tuple[int, int, int] = (3, 1, 2)
    lag_taus: float = 0.02
    noise_k: float = 0.04
    resolution_k: float = 0.01
    glitches: float = 0.0
    """The share of readings that are spikes, and also the share that fail."""
    geyser_k: float = 0.0
    """Peak to trough, in the second step."""
    geyser_taus: float = 0.4
    geyser_after_taus: float = 0.0
    sink_drift_k: float = 0.0
    fault: str | None = None
    """In the last step: "dryout" or "coolant"."""
    fault_after_taus: float = 1.0
    drying_taus: float = 1.5
    hot_spot: float = 0.15
    """How far a dry sensor runs ahead of the block, over the drop along the pipe."""


@dataclass(frozen=True)
class Sample:
    time_s: float
    step: int
    power_w: float
    readings: tuple[Readings, Readings, Readings]
    healthy_c: float
    """The mean evaporator temperature without noise or fault."""
    excess_k: float
    """How far the fault has raised the hottest sensor."""


def random_scenario(seed: int, fault: str | None) -> Scenario:
    rng = random.Random(seed)
    tau_s = math.exp(rng.uniform(math.log(15), math.log(1500)))
    steps = rng.choice([1, 2, 3, 4]) if fault else 4
    step_w = rng.uniform(4, 16)
    coarse = rng.random() < 0.3
    return Scenario(
        seed=seed,
        tau_s=tau_s,
        period_s=tau_s / math.exp(rng.uniform(math.log(30), math.log(200))),
        powers_w=tuple(step_w * (i + (3 if steps == 1 else 1)) for i in range(steps)),
        r_scatter=rng.uniform(0, 0.1),
        sink_share=rng.uniform(0.05, 0.5),
        insulation_share=rng.choice([0, 0.01, 0.02]),
        gradient=rng.choice([0, 0.02, 0.15]),
        sensors=(rng.choice([1, 2, 3, 4, 4]), rng.choice([0, 1, 3]), rng.choice([1, 2])),
        lag_taus=rng.uniform(0.01, 0.15),
        noise_k=rng.uniform(0.08, 0.2) if coarse else rng.uniform(0.01, 0.08),
        resolution_k=0.25 if coarse else 0.01,
        glitches=rng.choice([0, 0.001, 0.005]),
        geyser_k=rng.choice([0, rng.uniform(1, 8)]),
        geyser_taus=rng.uniform(0.25, 0.8),
        geyser_after_taus=rng.choice([0, rng.uniform(0, 3)]),
        sink_drift_k=rng.choice([0, 0.05]),
        fault=fault,
        fault_after_taus=rng.uniform(0.5 if steps == 1 else 0, 3),
        drying_taus=math.exp(rng.uniform(math.log(0.7), math.log(6))),
        hot_spot=rng.uniform(0.1, 0.4),
    )


class Pipe:
    """Temperatures above the coolant's."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.block = self.insulation = self.condenser = self.vapour = 0.0
        self.evaporator = [0.0] * scenario.sensors[0]

    def advance(self, power_w: float, r_k_per_w: float, burst_w: float, dry: float, cooling: float) -> None:
        s = self.scenario
        taus = s.period_s / s.tau_s
        r_sink = s.sink_share * s.r_k_per_w
        r_total = s.r_k_per_w + r_sink
        carried_w = ((self.block - self.condenser) / r_k_per_w + burst_w) * (1 - 0.95 * dry)
        soaked_k = s.insulation_share * (self.block - self.insulation)
        self.block += taus * ((power_w - carried_w) * r_total - soaked_k)
        self.insulation += taus / INSULATION_TAUS * (self.block - self.insulation)
        self.condenser += min(0.5, 10 * taus) * (carried_w * r_sink - cooling * self.condenser)
        self.vapour = self.condenser + carried_w * r_k_per_w / 2
        count = len(self.evaporator)
        for i in range(count):
            dried = min(1.0, max(0.0, dry * (count + 1) - i))
            ahead_k = s.gradient * carried_w * (i % 2) + s.hot_spot * power_w * dried
            target = self.block + ahead_k * s.r_k_per_w
            self.evaporator[i] += (target - self.evaporator[i]) * (1 - math.exp(-taus / s.lag_taus))


def simulate(scenario: Scenario) -> Iterator[Sample]:
    s = scenario
    rng = random.Random(s.seed)
    pipe, twin = Pipe(s), Pipe(s)
    offsets = [[rng.gauss(0, 0.3) for _ in range(count)] for count in s.sensors]
    samples = round(STEP_TAUS * s.tau_s / s.period_s)
    taus = s.period_s / s.tau_s
    phase, cycle_taus = 0.0, s.geyser_taus

    def read(temp_c: float) -> float | None:
        luck = rng.random()
        if luck < s.glitches:
            return None
        spike_k = rng.uniform(-60, 250) if luck < 2 * s.glitches else 0.0
        return round((temp_c + spike_k + rng.gauss(0, s.noise_k)) / s.resolution_k) * s.resolution_k

    for step, power_w in enumerate(s.powers_w):
        r_k_per_w = s.r_k_per_w * (1 + rng.uniform(-s.r_scatter, s.r_scatter))
        for i in range(samples):
            burst_w = 0.0
            if step == 1 and i * taus >= s.geyser_after_taus:
                phase += taus / cycle_taus
                if phase >= 1:
                    phase, cycle_taus = phase - 1, s.geyser_taus * rng.uniform(0.75, 1.25)
                held_w = s.geyser_k / (s.geyser_taus * (1 - BURST) * s.r_k_per_w * (1 + s.sink_share))
                burst_w = min(held_w, 0.8 * power_w) * (1 / BURST - 1 if phase > 1 - BURST else -1)
            faulty_taus = i * taus - s.fault_after_taus if step == len(s.powers_w) - 1 else -1.0
            dry = min(1.0, max(0.0, faulty_taus / s.drying_taus)) if s.fault == "dryout" else 0.0
            cooling = 0.0 if s.fault == "coolant" and faulty_taus > 0 else 1.0
            pipe.advance(power_w, r_k_per_w, burst_w, dry, cooling)
            twin.advance(power_w, r_k_per_w, burst_w, 0.0, 1.0)

            time_s = (step * samples + i + 1) * s.period_s
            sink_c = SINK_C + s.sink_drift_k * math.sin(time_s / (5 * s.tau_s))
            sections = pipe.evaporator, [pipe.vapour] * s.sensors[1], [pipe.condenser] * s.sensors[2]
            hot, middle, cold = (
                [read(sink_c + temp + offset) for temp, offset in zip(temps, errors, strict=True)]
                for temps, errors in zip(sections, offsets, strict=True)
            )
            yield Sample(
                time_s=time_s,
                step=step,
                power_w=power_w * rng.gauss(1, 0.003),
                readings=(hot, middle, cold),
                healthy_c=sink_c + (sum(twin.evaporator) + sum(offsets[0])) / s.sensors[0],
                excess_k=max(a - b for a, b in zip(pipe.evaporator, twin.evaporator, strict=True)),
            )
