"""The maximum power at each angle, from a run's events."""

import math

import numpy as np

from host.recording import Recording, Row
from host.reduction.instruments import Instruments
from host.reduction.quantity import UNKNOWN, Quantity, fields, nominal, plain, uncertain


def angle_limits(recording: Recording, points: list[Row], instruments: Instruments) -> list[Row]:
    """One row for each angle that the board finished. `points` are the rows of the `point` events.

    An angle cut short by a stop, a trip or a power cut has no `limit` event, and so no row.
    """
    limits, rows = [], iter(points)
    recorded: list[Row] = []
    dryouts: list[Row] = []
    for event in recording.events:
        if event["event"] == "point":
            recorded.append(next(rows))
        elif event["event"] == "dryout":
            dryouts.append(event)
        elif event["event"] == "limit":
            limits.append(_limit(event, recorded, dryouts, _Meter(recording, instruments)))
            recorded, dryouts = [], []
    return limits


class _Meter:
    """Calibrates a power for which an event gives neither volts nor amps."""

    def __init__(self, recording: Recording, instruments: Instruments) -> None:
        self.recording, self.instruments = recording, instruments

    def power_w(self, reading_w: float | None) -> Quantity:
        if reading_w is None:
            return UNKNOWN
        meters = {"power_w": reading_w}
        distances_w = np.abs(self.recording.power_w - reading_w)
        if np.isfinite(distances_w).any():
            nearest = np.nanargmin(distances_w)
            meters |= {name: float(column[nearest]) for name, column in self.recording.channels.items()}
        return self.instruments.power_w(meters, flags=[])


def _limit(event: Row, recorded: list[Row], dryouts: list[Row], meter: _Meter) -> Row:
    healthy_set_w, dryout_set_w = event.get("q_max_w"), event.get("q_dryout_w")
    healthy, dryout = _last_at(recorded, healthy_set_w), _last_at(dryouts, dryout_set_w)
    if healthy.get("power_w") is None:
        q_max_w = meter.power_w(healthy_set_w)
    else:
        q_max_w = uncertain(healthy["power_w"], healthy["power_w_u95"], "power")
    q_dryout_w = meter.power_w(dryout.get("power_w") or dryout_set_w)
    return {
        "angle_deg": event.get("angle_deg"),
        **fields("q_max_w", q_max_w),
        **fields("q_dryout_w", q_dryout_w),
        "bracket_w": plain(nominal(q_dryout_w) - nominal(q_max_w)),
        "at_least": event.get("reason") != "dryout",
        "reason": event.get("reason"),
        "flags": list(event.get("flags") or []),
        "repeat": event.get("repeat"),
        "dryouts": len(dryouts),
        "q_max_net_w": healthy.get("q_net_w"),
        "q_max_net_w_u95": healthy.get("q_net_w_u95"),
        "t_sat_c": healthy.get("t_sat_c"),
        "t_sat_c_u95": healthy.get("t_sat_c_u95"),
        "time_s": event.get("time_s"),
    }


def _last_at(rows: list[Row], set_w: float | None) -> Row:
    if set_w is None:
        return {}
    return next(
        (row for row in reversed(rows) if math.isclose(row.get("set_w") or 0, set_w, rel_tol=1e-4)), {}
    )
