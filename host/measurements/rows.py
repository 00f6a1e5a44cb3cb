"""The declared fields of events, points and limits. They are plain dictionaries, ready for JSON or pandas.

A point also carries a table's other columns and its rig's gauges, under their own names.
"""

from collections.abc import Mapping
from typing import Any, NotRequired, Required, TypedDict, TypeVar

from wickwatch.shared import events

Fields = Mapping[str, Any]
"""Any of them, for code that reads fields by name."""
AnyFields = TypeVar("AnyFields", bound=Fields)

Number = float | None
"""None where it is not known."""


class Event(events.Event, total=False):
    """As the engine reports it, with what the record and the host add."""

    time_s: Required[float]
    boot: int
    seq: int
    ms: int
    run: str | None
    sensor_name: str
    why: str
    """The test that decided it and its figures, in one sentence."""
    # gap
    length_s: Number
    length_estimated: bool


class Point(TypedDict):
    """docs/reduction.md defines each. The rod, micro and bubble reductions add their own."""

    angle_deg: Number
    power_w: Number
    power_w_u95: Number
    q_net_w: Number
    q_net_w_u95: Number
    t_evap_c: Number
    t_evap_c_u95: Number
    t_cond_c: Number
    t_cond_c_u95: Number
    delta_t_k: Number
    delta_t_k_u95: Number
    tip_drop_k: Number
    tip_drop_k_u95: Number
    plug_mm: NotRequired[Number]
    plug_mm_u95: NotRequired[Number]
    gas_umol: NotRequired[Number]
    gas_umol_u95: NotRequired[Number]
    r_k_per_w: Number
    r_k_per_w_u95: Number
    k_eff_w_mk: Number
    k_eff_w_mk_u95: Number
    k_eff_outer_w_mk: Number
    k_eff_outer_w_mk_u95: Number
    k_ratio: Number
    k_ratio_u95: Number
    flux_w_m2: Number
    flux_w_m2_u95: Number
    h_w_m2k: Number
    h_w_m2k_u95: Number
    h_eff_w_m2k: Number
    h_eff_w_m2k_u95: Number
    h_evap_w_m2k: Number
    h_evap_w_m2k_u95: Number
    h_cond_w_m2k: Number
    h_cond_w_m2k_u95: Number
    u_w_m2k: Number
    u_w_m2k_u95: Number
    t_sat_c: Number
    t_sat_c_u95: Number
    t_room_c: Number
    t_room_c_u95: Number
    q_net_basis: str
    q_loss_w: Number
    q_loss_w_u95: Number
    q_coolant_w: Number
    q_coolant_w_u95: Number
    balance_error_pct: Number
    balance_error_pct_u95: Number
    period_s: Number
    period_s_u95: Number
    set_vapour_c: NotRequired[float]
    t_held_c: NotRequired[Number]
    t_held_c_u95: NotRequired[Number]
    lift_mm: NotRequired[float]
    pressure_pa: NotRequired[Number]
    pressure_pa_u95: NotRequired[Number]
    pressure_excess_pa: NotRequired[Number]
    pressure_excess_pa_u95: NotRequired[Number]
    measured_angle_deg: Number
    measured_angle_deg_u95: Number
    flags: list[str]
    dominant_input: str | None
    time_s: Number
    window_s: Number
    set_w: Number
    repeat: int | None
    test_count: NotRequired[int]
    r_sd_k_per_w: NotRequired[float]
    cycle: NotRequired[int]
    step: NotRequired[int]
    amplitude_k: Number
    drift_k: Number
    temps_c: dict[str, Number]
    temps_u95_k: dict[str, Number]
    budget: dict[str, dict[str, float]]
    units: NotRequired[dict[str, str]]
    """Of the other columns and gauges that the point carries."""
    run_status: NotRequired[str]
    trips: NotRequired[int]
    emulated: NotRequired[bool]


class Limit(TypedDict):
    set_vapour_c: NotRequired[float]
    angle_deg: Number
    lift_mm: NotRequired[float]
    q_max_w: Number
    q_max_w_u95: Number
    q_dryout_w: Number
    q_dryout_w_u95: Number
    q_hysteresis_w: Number
    q_hysteresis_w_u95: Number
    q_max_net_w: Number
    q_max_net_w_u95: Number
    q_dryout_net_w: Number
    q_dryout_net_w_u95: Number
    q_net_basis: str | None
    judged_against: str | None
    t_held_c: NotRequired[Number]
    t_held_c_u95: NotRequired[Number]
    t_sat_c: Number
    t_sat_c_u95: Number
    criterion: str | None
    bracket_w: Number
    at_least: bool
    reason: str | None
    flags: list[str]
    repeat: int | None
    test_count: NotRequired[int]
    q_max_sd_w: NotRequired[float]
    cycle: NotRequired[int]
    dryouts: int
    time_s: Number
    run_status: NotRequired[str]
    trips: NotRequired[int]
    emulated: NotRequired[bool]


class Trend(TypedDict):
    """Of one quantity at one test condition. docs/trends.md defines each field, and those of a transient."""

    step: int | None
    set_vapour_c: Number
    angle_deg: Number
    power_w: Number
    t_cond_c: Number
    quantity: str
    first: float
    first_u95: float
    last: float
    last_u95: float
    change_pct: Number
    slope_per_1000_h: Number
    slope_per_1000_h_u95: Number
    slope_per_1000_cycles: Number
    slope_per_1000_cycles_u95: Number
    drifts: bool
    points: int
    hours: Number
    cycles: int | None
    flags: list[str]


class Transient(TypedDict):
    time_s: float
    from_w: Number
    power_w: float
    change_k: Number
    change_k_u95: Number
    tau_s: Number
    tau_s_u95: Number
    t90_s: Number
    t90_s_u95: Number
    dead_time_s: Number
    dead_time_s_u95: Number
    overshoot_k: Number
    overshoot_k_u95: Number
    delay_s: Number
    delay_s_u95: Number
    superheat_k: Number
    superheat_k_u95: Number
    flags: list[str]


class Exclusion(TypedDict):
    """What a user has left out of a run's results: a sensor, the point at `time_s`, or else a whole angle."""

    id: int
    sensor: str | None
    time_s: Number
    power_w: Number
    angle_deg: Number
    reason: str
