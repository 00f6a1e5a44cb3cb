"""The fields of an event. A board never loads this module: to it, an event is a plain dictionary."""

from typing import TypedDict

Number = float | None


class Event(TypedDict, total=False):
    """docs/protocol.md says which events have which fields."""

    event: str
    angle_deg: Number
    power_w: Number
    set_w: float
    repeat: int
    cycle: int
    step: int
    set_vapour_c: Number
    heater_on: bool
    sensor: int | str | None
    """An index into the rig's sensors on a board, and a name in a replay."""
    detail: str
    reason: str
    test: str
    """What decided a `steady`, `onset`, `dryout`, `sink_lost` or `sensor_left_out`."""
    flags: list[str]
    late_s: float
    """How long the engine has withheld it. The sink dates it back by this much."""
    # boot, started, resumed
    firmware: str
    config: str
    cause: str
    mode: str
    automatic: bool
    needs_operator: bool
    # power_checked
    heater: str
    # steady, point
    t_evap_c: float
    remaining_k: Number
    amplitude_k: Number
    period_s: float
    step_s: float
    after_s: int
    predicted: bool
    to_come_k: float
    doubt_k: Number
    stored_w: Number
    gain: float
    capacity_j_k: Number
    lag_s: float
    window_s: float
    scan_s: float
    temps_c: list[Number]
    measured_angle_deg: Number
    room_c: Number
    # onset, dryout, sink_lost
    expected_c: float
    measured_c: float
    delta_t_k: float
    criterion: str | None
    tentative: bool
    carried_w: float
    rise_k: float
    cooled_k: float
    # sensor_left_out. The engine takes out the last two.
    since_s: float
    section: int
    is_needed: bool
    # limit
    q_max_w: Number
    q_dryout_w: Number
    q_hysteresis_w: Number
    dryouts: int
    # gap, thinned
    after_boot: int
    from_boot: int
    from_seq: int
    to_boot: int
    to_seq: int
    keep_every: int
