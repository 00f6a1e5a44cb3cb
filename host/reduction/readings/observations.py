"""Finds a recording's steady points, and gives each one's raw readings with their scatter and drift."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from wickwatch.host.measurements.blocks import stacked
from wickwatch.host.measurements.channels import STANDARD
from wickwatch.host.measurements.recording import Floats, Recording, Row
from wickwatch.host.measurements.rows import Event, Fields
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.plateaus.omissions import explained
from wickwatch.host.reduction.plateaus.points import Plateau
from wickwatch.host.reduction.plateaus.search import survey
from wickwatch.host.reduction.plateaus.signals import rounding_k, section_mean
from wickwatch.host.reduction.plateaus.stuck import without_stuck
from wickwatch.host.reduction.quantity import (
    UNKNOWN,
    Quantity,
    linear,
    nominal,
    plain,
    uncertain,
    uncertain_pct,
)
from wickwatch.host.reduction.readings import drift
from wickwatch.host.reduction.readings.averaging import (
    MIN_PRESENT_SHARE,
    batch_means,
    is_present,
    means_with_scatter,
    without_spikes,
)
from wickwatch.host.reduction.readings.period import period_s
from wickwatch.host.reduction.readings.repeats import has_repeated_series, repeated_rows
from wickwatch.host.reduction.readings.stored_heat import StoredHeat, levelled
from wickwatch.host.reduction.readings.strays import without_strays

METERED = ("volts", "amps", "flow_l_min")
FROM_EVENT = ("time_s", "window_s", "set_w", "angle_deg", "repeat", "amplitude_k")
IF_IN_EVENT = ("set_vapour_c", "cycle", "step")
_STANDARD_NAMES = {channel.name for channel in STANDARD}
BOARD_SCAN_S = 1.0
MAX_FIT_SAMPLES = 4000
"""A longer step is thinned to about this many for the drift fit."""
UNPOWERED_S, LAST_SHARE = 60.0, 0.25
"""The unpowered pipe is averaged for this long at most, and over no more than this share of its wait."""
UNPOWERED_SHARE = 0.01
"""Of a step's power: what the meter may show with the heater off."""
TO_COME_PCT = 50.0
"""Of the unpowered evaporator's move still to come, some of which the condenser will make too."""
LEAST_TREND_ROWS, UNKNOWN_TREND_K = 4, 100.0
"""With fewer rows than this, the pipe may have been anywhere on its way."""


@dataclass
class Observation:
    """One steady point, before calibration."""

    temps_c: dict[str, Quantity]
    meters: dict[str, Quantity]
    """power_w, and those that exist of METERED."""
    about: Row
    """What passes straight into the row: time_s, window_s, set_w, angle_deg and so on."""
    flags: list[str] = field(default_factory=list)
    labels: Row = field(default_factory=dict)
    steady: bool = True
    """False for the end of a step that was still climbing. It bears on the limit, but is no point."""
    rounding_k: float = 0.0
    """How far a coarse readout may have put the evaporator off."""
    gauged: dict[str, Quantity] = field(default_factory=dict)
    """The mean of each channel that the reduction has no other use for, such as a pressure."""
    period_s: Quantity = UNKNOWN
    measured_angle_deg: float | None = None
    corrections_k: dict[str, float] = field(default_factory=dict)
    """What has been added to each temperature for the change still to come. Gauges get no such correction."""
    room_c: float | None = None
    """As the board has inferred it from its cold junctions."""
    unpowered: "Observation | None" = None
    """The moments before this step, if the heater was off in them."""


def is_sweep(recording: Recording) -> bool:
    return any(event["event"] == "point" or event.get("mode") == "sweep" for event in recording.events)


def observe(
    recording: Recording, evaporator: list[str], tolerance_k: float, at_intervals: bool = False
) -> tuple[Iterator[Observation], list[str]]:
    """The observations, each made as it is taken, and why each other heated stretch of a log gave none."""
    observations, reasons = _observations(recording, evaporator, tolerance_k, at_intervals)
    # Those from before it showed were read through the same shunt.
    is_power_suspect = any(event["event"] == "power_suspect" for event in recording.events)
    # The names of a file's own columns, and of a rig's gauges, need not say their units.
    units = {name: unit for name, unit in recording.units.items() if unit and name not in _STANDARD_NAMES}

    def annotated(observation: Observation) -> Observation:
        if is_power_suspect:
            observation.flags.append(Flag.POWER_SUSPECT)
        if units:
            observation.about["units"] = units
        return observation

    return map(annotated, observations), reasons


def _observations(
    recording: Recording, evaporator: list[str], tolerance_k: float, at_intervals: bool
) -> tuple[Iterable[Observation], list[str]]:
    if recording.time_s is None:
        return _from_table(recording), []
    time_s = recording.time_s
    # A board checks its own sensors.
    recording, stuck = (without_strays(recording), []) if recording.events else without_stuck(recording)
    series = _Series(recording, time_s, evaporator, tolerance_k)
    if is_sweep(recording):
        return (series.at_event(event) for event in recording.events if event["event"] == "point"), []
    plateaus, omissions = survey(recording, tolerance_k, at_intervals)
    if recording.events and (states := recording.labels.get("state")) is not None:
        # Power that flows after a trip is a fault of the rig, and no step of the test.
        plateaus = [plateau for plateau in plateaus if states[plateau.start] != "tripped"]
    has_points = any(plateau.steady for plateau in plateaus)
    reasons = [] if recording.events else stuck + explained(omissions, time_s, recording.power_w, has_points)
    return map(series.on_plateau, plateaus), reasons


def _meter_columns(recording: Recording) -> dict[str, Floats]:
    metered = {name: recording.channels[name] for name in METERED if name in recording.channels}
    return {"power_w": recording.power_w, **metered}


def _from_table(table: Recording) -> list[Observation]:
    repeated = repeated_rows([table.power_w, *table.temps_c.values()])
    meters = _meter_columns(table)
    return [
        Observation(
            {name: float(column[row]) for name, column in table.temps_c.items()},
            {name: float(column[row]) for name, column in meters.items()},
            {name: plain(column[row]) for name, column in table.channels.items() if name not in METERED},
            [Flag.REPEATED_COLUMN] if row in repeated else [],
            {name: column[row] for name, column in table.labels.items()},
        )
        for row in range(len(table.power_w))
    ]


class _Series:
    def __init__(
        self, recording: Recording, time_s: Floats, evaporator: list[str], tolerance_k: float
    ) -> None:
        self.recording, self.time_s, self.tolerance_k = recording, time_s, tolerance_k
        self.names = list(recording.temps_c)
        self.meters = _meter_columns(recording)
        self.gauges = {n: column for n, column in recording.channels.items() if n not in _STANDARD_NAMES}
        self.room: list = [
            (e["time_s"], e["room_c"]) for e in recording.events if e.get("room_c") is not None
        ]
        self.evaporator = [row for row, name in enumerate(self.names) if name in evaporator]

    def at_event(self, event: Event) -> Observation:
        end_s, window_s = event["time_s"], event["window_s"]
        scan_s = event.get("scan_s") or BOARD_SCAN_S
        # Half a scan keeps the sample that shares the event's, however the clock jitters.
        edges_s = np.array([end_s - event.get("step_s", window_s), end_s - window_s, end_s]) + scan_s / 2
        step_start, start, stop = np.searchsorted(self.time_s, edges_s).tolist()
        flags = list(event.get("flags") or [])
        if stop - start >= max(1, MIN_PRESENT_SHARE * window_s / scan_s):
            observation = self._over(min(step_start, start), start, stop, flags, event)
        else:
            observation = self._from_board_means(event, flags)
        observation.about |= {name: event.get(name) for name in FROM_EVENT}
        observation.measured_angle_deg = event.get("measured_angle_deg")
        observation.about |= {name: event.get(name) for name in IF_IN_EVENT if name in event}
        return observation

    def on_plateau(self, plateau: Plateau) -> Observation:
        observation = self._over(plateau.step_start, plateau.start, plateau.stop, list(plateau.flags))
        observation.about["amplitude_k"] = plateau.amplitude_k
        if plateau.cycle:
            observation.about["cycle"] = plateau.cycle
        observation.steady = plateau.steady
        if self.evaporator:
            readings_c = self.recording.temps_c[self.names[self.evaporator[0]]]
            observation.rounding_k = rounding_k(readings_c[plateau.step_start : plateau.stop])
        return observation

    def _over(
        self,
        step_start: int,
        start: int,
        stop: int,
        flags: list[str],
        event: Event | None = None,
    ) -> Observation:
        window = slice(start, stop)
        time_s, temps_c = self.time_s[window], self._temps_c(window)
        if has_repeated_series(temps_c):
            flags.append(Flag.REPEATED_COLUMN)
        temps_c[np.logical_not(is_present(temps_c))] = np.nan

        stored = StoredHeat.of(event) if event else None
        if stored:
            temps_c = levelled(temps_c, drift.trend_k(temps_c))
        else:
            offsets_k, doubts_k = self._by_its_tail(temps_c, step_start, window, flags, event or {})
            temps_c -= offsets_k
        means = means_with_scatter(np.vstack([temps_c, stacked(list(self.meters.values()), window)]))
        means_c = dict(zip(self.names, means, strict=False))
        if stored:
            finals_c, corrections_k = stored.corrected(means_c, self.recording.roles)
        else:
            error = uncertain(0, 1, "drift")
            finals_c = {
                name: linear(nominal(mean_c), [(1, mean_c), (doubt_k, error)])
                for (name, mean_c), doubt_k in zip(means_c.items(), doubts_k, strict=True)
            }
            corrections_k = dict(zip(self.names, (0.0 - offsets_k.mean(axis=1)).tolist(), strict=True))
        about = {
            "time_s": float(time_s[-1]),
            "window_s": float(time_s[-1] - time_s[0]),
            "drift_k": self._drift_k(corrections_k),
        }
        for name in ("set_w", "angle_deg", "cooler_duty"):
            if name in self.recording.channels:
                about[name] = plain(batch_means(self.recording.channels[name][window], 1)[0])
        return Observation(
            finals_c,
            dict(zip(self.meters, means[len(self.names) :], strict=True)),
            about,
            flags,
            gauged={name: _gauge_mean(column[window]) for name, column in self.gauges.items()},
            period_s=self._period_s(step_start, start, stop) if "oscillating" in flags else UNKNOWN,
            corrections_k=corrections_k,
            room_c=float(np.interp(time_s[-1], *np.transpose(self.room))) if self.room else None,
            unpowered=self._unpowered(step_start, stop, nominal(means[len(self.names)])),
        )

    def _by_its_tail(
        self, temps_c: Floats, step_start: int, window: slice, flags: list[str], event: Fields
    ) -> tuple[Floats, Floats]:
        """How far each reading is from its final value, if a fit can be trusted, and each sensor's doubt."""
        remaining_k = event.get("remaining_k") or 0.0
        tail = self._tail(step_start, window.start, window.stop, remaining_k * bool(event.get("predicted")))
        if tail and tail.is_trusted:
            offsets_k = tail.offsets_k(self.time_s[window])
            return offsets_k, -offsets_k.mean(axis=1) * tail.relative_u95
        doubts_k = drift.trend_k(temps_c)
        if tail:
            to_come_k = -tail.offsets_k(self.time_s[window]).mean(axis=1)
            if abs(self._evaporator_mean(to_come_k)) > abs(self._evaporator_mean(doubts_k)):
                doubts_k = to_come_k * (1 + tail.relative_u95)
            if abs(self._evaporator_mean(to_come_k)) > max(self.tolerance_k, tail.misfit_k):
                flags.append(Flag.UNSETTLED)
        if abs(remaining_k) > abs(self._evaporator_mean(doubts_k)):
            doubts_k[self.evaporator] = remaining_k
        return np.zeros((len(temps_c), 1)), doubts_k

    def _drift_k(self, corrections_k: dict[str, float]) -> float | None:
        return plain(self._evaporator_mean(np.array(list(corrections_k.values()))))

    def _unpowered(self, step_start: int, stop: int, power_w: float) -> Observation | None:
        """With the evaporator put where it was heading, by the time constant of the step that follows."""
        end = step_start - 1  # That sample may have caught the start of the step.
        if end < 1:
            return None
        first = min(end - 1, int(np.searchsorted(self.time_s, self.time_s[end] - UNPOWERED_S / LAST_SHARE)))
        heated = np.flatnonzero(~(np.abs(self.recording.power_w[first:end]) <= UNPOWERED_SHARE * power_w))
        first += heated[-1] + 1 if heated.size else 0
        if first >= end:
            return None
        rows = slice(max(first, end - max(LEAST_TREND_ROWS, round(LAST_SHARE * (end - first)))), end)
        temps_c, span_s = self._temps_c(rows), float(np.ptp(self.time_s[rows]))
        to_come_k = uncertain(0, UNKNOWN_TREND_K, "drift")
        if temps_c.shape[1] >= LEAST_TREND_ROWS and span_s:
            rate_k_s = self._evaporator_mean(drift.trend_k(temps_c)) / span_s
            to_come_k = uncertain_pct(
                rate_k_s * self._time_constant_s(step_start, stop), TO_COME_PCT, "drift"
            )
        means_c = means_with_scatter(temps_c)
        for row in self.evaporator:
            means_c[row] += to_come_k
        return Observation(dict(zip(self.names, means_c, strict=True)), {"power_w": 0.0}, {})

    def _time_constant_s(self, step_start: int, stop: int) -> float:
        """The area between the evaporator's rise and its end, over that rise. At most the step's length."""
        rows = slice(step_start, stop, math.ceil((stop - step_start) / MAX_FIT_SAMPLES))
        time_s, temps_c = self.time_s[rows], self._temps_c(rows)[self.evaporator]
        mean_c = section_mean(list(temps_c), len(time_s))
        rise_k = float(mean_c[-1] - mean_c[0])
        share = float(mean_c[-1] - mean_c.mean()) / rise_k if rise_k else 1.0
        return float(np.ptp(time_s)) * (share if 0 < share < 1 else 1.0)

    def _period_s(self, step_start: int, start: int, stop: int) -> Quantity:
        """A window may hold only two cycles, so the second half of the step is used if that is longer."""
        rows = slice(min(start, (step_start + stop) // 2), stop)
        evaporator_c = self._temps_c(rows)[self.evaporator]
        evaporator_c = evaporator_c[is_present(evaporator_c)]
        return period_s(self.time_s[rows], evaporator_c.mean(axis=0)) if len(evaporator_c) else UNKNOWN

    def _tail(self, step_start: int, start: int, stop: int, foreseen_k: float) -> drift.Tail | None:
        first = min(start, step_start + int(drift.SKIPPED_SHARE * (stop - step_start)))
        rows = slice(first, stop, math.ceil((stop - first) / MAX_FIT_SAMPLES))
        power_w = self.recording.power_w[rows]
        return drift.fit_tail(
            self.time_s[rows], self._temps_c(rows), power_w, self.evaporator, self.time_s[start], foreseen_k
        )

    def _from_board_means(self, event: Event, flags: list[str]) -> Observation:
        readings = dict(zip(self.names, event.get("temps_c") or [], strict=False))
        temps_c = {name: _number(readings.get(name)) for name in self.names}
        about = {}
        if stored := StoredHeat.of(event):
            temps_c, corrections_k = stored.corrected(temps_c, self.recording.roles)
            about["drift_k"] = self._drift_k(corrections_k)
        else:
            error = uncertain(0, max(self.tolerance_k, abs(event.get("remaining_k") or 0)), "drift")
            for row in self.evaporator:
                temps_c[self.names[row]] += error
        meters = {"power_w": _number(event.get("power_w"))}
        return Observation(temps_c, meters, about, [*flags, Flag.SAMPLES_LOST])

    def _temps_c(self, rows: slice) -> Floats:
        return without_spikes(stacked(list(self.recording.temps_c.values()), rows))

    def _evaporator_mean(self, values: Floats) -> float:
        return float(values[self.evaporator].mean()) if self.evaporator else 0.0


def _gauge_mean(readings: Floats) -> Quantity:
    series = np.array([readings], dtype=float)
    return means_with_scatter(series)[0] if is_present(series)[0] else UNKNOWN


def _number(value: float | None) -> float:
    return UNKNOWN if value is None else value
