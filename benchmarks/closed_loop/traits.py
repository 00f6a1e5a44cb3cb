"""Widens a plain case with what real rigs do. Each trait is drawn by itself: they come alone and mixed."""

import math
from collections.abc import Callable
from dataclasses import replace
from random import Random
from typing import Any

from benchmarks.closed_loop.cases import Case
from wickwatch.host.rig import parse_rig

SLOWEST_S = 1500.0
"""An air-cooled rig is made lighter until its time constant is within this, to settle within a time-out."""
IDLE_CLEARANCE = 1.15
"""A plan's temperature difference is this far above a late starter's peak, or it has two limits."""

Table = dict[str, Any]


def _log_uniform(random: Random, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def _pipe(rig: Table) -> tuple[float, float]:
    """The wick's limit, and the pipe's resistance."""
    return rig["emulation"]["limit_w"][0][1], rig["emulation"]["resistance_k_per_w"][0][1]


def _time_constant_s(rig: Table) -> float:
    given = rig["emulation"]
    tau_s = given["block_j_per_k"] * (_pipe(rig)[1] + given["contact_k_per_w"] + given["sink_k_per_w"])
    if given["air_w_per_k"]:
        tau_s += (given["block_j_per_k"] + given["jacket_j_per_k"]) / given["air_w_per_k"]
    return tau_s + given["heater_lag_s"]


def _gradual(rig: Table, random: Random) -> None:
    rig["emulation"]["dry_patch"] = {
        "extra_share": _log_uniform(random, 0.1, 1.0),
        "dry_share": _log_uniform(random, 0.04, 0.3),
    }


def _hot_condenser(rig: Table, random: Random) -> None:
    given = rig["emulation"]
    given["air_w_per_k"] = _pipe(rig)[0] / random.uniform(15, 60)
    given["jacket_j_per_k"] = given["block_j_per_k"] * random.uniform(0.2, 1)
    lightening = min(1.0, SLOWEST_S / _time_constant_s(rig))
    for key in ("block_j_per_k", "pipe_j_per_k", "jacket_j_per_k"):
        given[key] *= lightening


def _chiller(rig: Table, random: Random) -> None:
    if not rig["emulation"]["air_w_per_k"]:
        rig["emulation"]["chiller"] = {
            "amplitude_k": random.uniform(0.2, 1),
            "period_s": _log_uniform(random, 120, 1200),
        }


def _late_start(rig: Table, random: Random) -> None:
    """The superheat is less than the wick's limit needs, so the rush of heat at the start does not dry it."""
    given, (limit_w, pipe_k_per_w) = rig["emulation"], _pipe(rig)
    evaporator_k_per_w = pipe_k_per_w * given["evaporator_share"]
    given["late_start"] = {
        "superheat_k": limit_w * evaporator_k_per_w * random.uniform(0.3, 0.8),
        "idle_share": random.uniform(0.15, 0.6),
        "start_s": given["block_j_per_k"] * evaporator_k_per_w * random.uniform(0.05, 0.3),
        "pulsation_k": random.uniform(0.05, 0.8),
    }


def _heater_lag(rig: Table, random: Random) -> None:
    rig["emulation"]["heater_lag_s"] = min(300.0, _time_constant_s(rig) * _log_uniform(random, 0.05, 0.7))


def _delta_t(rig: Table, random: Random) -> None:
    """Mostly reached before the wick's limit, and sometimes not."""
    limit_w, pipe_k_per_w = _pipe(rig)
    most_k = limit_w * pipe_k_per_w * random.uniform(0.5, 1.3)
    if late := rig["emulation"]["late_start"]:
        share = rig["emulation"]["evaporator_share"]
        idle_k = late["superheat_k"] * (1 + late["idle_share"] * (1 - share) / share)
        most_k = max(most_k, IDLE_CLEARANCE * idle_k)
    rig["plan"]["max_delta_t_k"] = round(most_k, 1)


TRAITS: dict[str, tuple[float, Callable[[Table, Random], None]]] = {
    "gradual": (0.4, _gradual),
    "hot-condenser": (0.2, _hot_condenser),
    "chiller": (0.3, _chiller),
    "late-start": (0.2, _late_start),
    "heater-lag": (0.35, _heater_lag),
    "delta-t": (0.15, _delta_t),
}
"""The share of the plants that is offered each, and what gives it. Later ones are scaled to earlier ones."""


def widen(case: Case) -> Case:
    rig, traits = case.rig.model_dump(), []
    for name, (share, give) in TRAITS.items():
        random, before = Random(f"{name} {case.seed}"), repr(rig)
        if random.random() < share:
            give(rig, random)
        if repr(rig) != before:
            traits.append(name)
    return replace(case, rig=parse_rig(rig), tau_s=_time_constant_s(rig), traits=tuple(traits))
