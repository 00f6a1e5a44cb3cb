"""Finds the heater block's conductance to the room, G, from steady points.

With the pipe taken out, the room takes all the power: P = G θ. An emptied pipe's wall takes K ΔT besides.
With a working pipe, P = G θ + ΔT / R, and two bath temperatures set θ apart from ΔT.
"""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.recording import Floats, Recording
from wickwatch.host.notes import note
from wickwatch.host.reduction.calibrated import CalibratedPoints
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.losses.bounds import Balance
from wickwatch.host.reduction.losses.heat_loss import AMBIENT_U95_K, balance_of, found_room_c, room_c
from wickwatch.host.reduction.quantity import (
    Quantity,
    known,
    mean,
    nominal,
    propagate,
    u95,
    uncertain,
    uncertain_pct,
)
from wickwatch.host.reduction.readings.instruments import Instruments
from wickwatch.host.reduction.readings.observations import Observation
from wickwatch.host.rig import Specimen
from wickwatch.host.rig.calibration import Calibration
from wickwatch.host.rig.emulation import Emulation, Thermals, is_empty
from wickwatch.host.rig.heat_loss import USUAL_ROOM_C, HeatLoss, bare_block_w_per_k

PipeState = Literal["out", "empty", "working"]
Sweep = list[Balance]

LEAST_EXCESS_K = 10.0
"""Of the block over the room. With less, the room's own temperature decides the result."""
LEAST_BATH_SPAN_K = 15.0
POINTS_A_BATH = 3
"""The lowest. At these the pipe carries least, so its R matters least."""
CONDITIONS_PCT = 10.0
"""How G changes with the block's temperature, the angle and the room's draughts."""
WALL_PCT = 30.0
"""Of an emptied pipe's conductance, which its wick and the ends of its sections change."""
R_BY_BATH_PCT, R_BY_POWER_PCT = 10.0, 5.0
"""How far a working pipe's R may differ between the baths, and between neighbouring powers."""
MOST_BARE_BLOCKS = 1.5
"""A conductance of more than this many bare blocks is a working pipe's."""
DOUBTFUL = {Flag.DRYOUT, Flag.UNSETTLED, Flag.REPEATED_COLUMN, "near_limit", "interference", "timeout"}


def fit_heat_loss(
    recordings: Sequence[Recording],
    rig: Specimen | None = None,
    pipe: PipeState | None = None,
    calibration: Calibration | None = None,
) -> Calibration:
    """`calibration`, with the heat loss added. `pipe` is by default what the rig says: a fluid, or none."""
    tests = LossTests(calibration, pipe)
    for recording in recordings:
        tests.add(recording, rig)
    return (calibration or Calibration(lines={})).model_copy(update={"heat_loss": tests.conductance()})


class LossTests:
    """Gathers the steady points of one bench's recordings, whose sensors err alike in all of them."""

    def __init__(self, calibration: Calibration | None, pipe: PipeState | None) -> None:
        self._calibration, self._pipe = calibration, pipe
        self._rig: Specimen | None = None
        self._instruments: Instruments | None = None
        self._sweeps: list[Sweep] = []

    def add(self, recording: Recording, rig: Specimen | None) -> None:
        """Its sound points are parted wherever the angle or the bath changes, or the power starts over."""
        points = CalibratedPoints(recording, rig, self._calibration)
        self._rig, points.instruments = rig, self._instruments or points.instruments
        self._instruments = points.instruments
        was_at, was_w, room_error, start_c = None, math.inf, None, None
        if self._pipe in ("out", "empty") and _has_carried_heat(recording):
            raise InputError(
                "this run found a pipe's limit, so a working pipe was in the block. Name another run."
            )
        for observation, point in points:
            room, power_w = room_c(point, rig), nominal(point.results["power_w"])
            if room_error is None and found_room_c(point, rig) is None:
                start_c = self._start_c(points, observation)
            room = room if start_c is None else start_c
            if room_error is None:  # It is much the same throughout one recording.
                room_error = room - nominal(room)
            balance = balance_of(point, rig, nominal(room) + room_error)
            is_sound = observation.steady and point.powered and DOUBTFUL.isdisjoint(point.flags)
            if is_sound and known(balance.excess_k):
                at = round(point.about.get("angle_deg") or 0), point.about.get("set_vapour_c")
                if at != was_at or power_w <= was_w:
                    self._sweeps.append([])
                was_at, was_w = at, power_w
                self._sweeps[-1].append(balance)

    def _start_c(self, points: CalibratedPoints, first: Observation) -> Quantity | None:
        """With no pipe to tie it to the bath, an unpowered block is at the room's temperature."""
        if self._pipe == "out" and first.unpowered:
            return points.calibrated(first.unpowered).section_c("evaporator") + uncertain(
                0, AMBIENT_U95_K, "room"
            )
        note(
            f"the room is taken to be at {USUAL_ROOM_C:g} °C. "
            "Give a rig file with an ambient sensor, or with heat_loss.room_c."
        )
        return None

    def conductance(self) -> HeatLoss:
        rig, points = self._rig, [point for sweep in self._sweeps for point in sweep]
        if not points:
            raise InputError(
                "there is no steady, powered point. Hold a power until it is steady, and try again."
            )
        pipe = self._pipe or ("empty" if rig and is_empty(rig.pipe) else "working")
        w_per_k = _from_two_baths(self._sweeps) if pipe == "working" else _from_idle_pipe(points, rig, pipe)
        doubt_w_per_k = math.hypot(u95(w_per_k), nominal(w_per_k) * CONDITIONS_PCT / 100)
        if nominal(w_per_k) < -doubt_w_per_k:
            raise InputError(
                "the room seems to give more heat the hotter the block is. Check the sensors' roles, the "
                "room's temperature, and the pipe's wall or the insulation in the rig file."
            )
        return HeatLoss(
            conductance_w_per_k=float(f"{max(0.0, nominal(w_per_k)):.3g}"),
            conductance_w_per_k_u95=float(f"{doubt_w_per_k:.2g}"),
        )


def _has_carried_heat(recording: Recording) -> bool:
    return any(
        e["event"] == "limit" and e.get("q_max_w") and e.get("criterion") == "runaway"
        for e in recording.events
    )


def _from_idle_pipe(points: list[Balance], rig: Specimen | None, pipe: PipeState) -> Quantity:
    points = [point for point in points if nominal(point.excess_k) >= LEAST_EXCESS_K]
    if not points:
        raise InputError(f"the block was never {LEAST_EXCESS_K:g} K above the room. Hold a higher power.")
    power_w, difference_k, excess_k = (mean(column) for column in zip(*points, strict=True))
    if pipe == "empty":
        if rig is None or not known(difference_k):
            raise InputError(
                "an emptied pipe's wall still conducts. Give --rig and a condenser sensor, or take it out."
            )
        wall_w_per_k = Thermals(Emulation(), rig.pipe).wall_w_per_k
        power_w -= uncertain_pct(wall_w_per_k, WALL_PCT, "wall") * difference_k
    w_per_k = power_w / excess_k
    if rig and nominal(w_per_k) > MOST_BARE_BLOCKS * bare_block_w_per_k(rig.pipe):
        raise InputError(
            f"{nominal(w_per_k):.2g} W/K is far more than a bare block loses, so a pipe was carrying heat. "
            "Take it out or empty it, or give runs at two bath temperatures."
        )
    return w_per_k


def _from_two_baths(sweeps: list[Sweep]) -> Quantity:
    """Least squares on P = G θ + ΔT / R + c, in which c takes up the sensors' offset."""
    inputs: list[Quantity] = []
    for bath in _lowest_of_each_bath(sweeps):
        r_share = uncertain_pct(1, R_BY_BATH_PCT, "R")
        for power_w, difference_k, excess_k in bath:
            inputs += [power_w, difference_k * r_share * uncertain_pct(1, R_BY_POWER_PCT, "R"), excess_k]
    weights = 1 / np.array([u95(difference_k) for difference_k in inputs[1::3]])

    def conductance_w_per_k(values: Floats) -> Floats:
        power_w, difference_k, excess_k = values.reshape(-1, 3).T
        terms = np.column_stack([excess_k, difference_k, np.ones(len(power_w))])
        return np.linalg.lstsq(terms * weights[:, None], power_w * weights, rcond=None)[0][:1]

    return propagate(conductance_w_per_k, inputs)[0]


def _lowest_of_each_bath(sweeps: list[Sweep]) -> list[Sweep]:
    """Of the two sweeps whose condensers were furthest apart at their lowest powers."""

    def condenser_k(sweep: list[Balance]) -> float:
        return nominal(sweep[0].excess_k - sweep[0].difference_k)

    lowest = [sorted(sweep, key=lambda point: nominal(point.power_w))[:POINTS_A_BATH] for sweep in sweeps]
    usable = [sweep for sweep in lowest if len(sweep) > 1 and all(known(p.difference_k) for p in sweep)]
    usable.sort(key=condenser_k)
    if len(usable) < 2 or condenser_k(usable[-1]) - condenser_k(usable[0]) < LEAST_BATH_SPAN_K:
        raise InputError(
            f"a working pipe needs two powers or more at each of two baths, {LEAST_BATH_SPAN_K:g} K apart. "
            "Give both runs. Only if no working pipe was in the block, add --pipe out or --pipe empty."
        )
    return [usable[0], usable[-1]]
