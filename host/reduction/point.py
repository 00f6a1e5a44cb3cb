"""One point while it is being reduced: its calibrated readings, and the results so far."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from wickwatch.host.measurements.recording import Row
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.quantity import (
    UNKNOWN,
    Quantity,
    budget,
    fields,
    known,
    mean,
    nominal,
    plain,
    u95,
)

if TYPE_CHECKING:
    from wickwatch.host.rig import Specimen

COMMON_FIELDS = ("angle_deg", "time_s", "window_s", "set_w", "repeat", "amplitude_k", "drift_k")
COMMON_RESULTS = (
    "power_w",
    "q_net_w",
    "t_evap_c",
    "t_cond_c",
    "delta_t_k",
    "tip_drop_k",
    "r_k_per_w",
    "k_eff_w_mk",
    "k_eff_outer_w_mk",
    "k_ratio",
    "flux_w_m2",
    "h_w_m2k",
    "h_eff_w_m2k",
    "h_evap_w_m2k",
    "h_cond_w_m2k",
    "u_w_m2k",
    "t_sat_c",
    "t_room_c",
    "q_loss_w",
    "q_coolant_w",
    "balance_error_pct",
    "measured_angle_deg",
)
BUDGETED = (
    "power_w",
    "q_net_w",
    "r_k_per_w",
    "k_eff_w_mk",
    "h_w_m2k",
    "h_eff_w_m2k",
    "h_evap_w_m2k",
    "h_cond_w_m2k",
    "u_w_m2k",
    "rod_closure_pct",
    "rod_u_w_m2k",
)
BALANCE_TOLERANCE_PCT = 5.0
"""A heat balance is flagged when it is off by more than this, and by more than its own uncertainty."""

Placed = list[tuple[float, Quantity]]
"""Sensors' positions in mm, each with its temperature."""


@dataclass
class Point:
    temps_c: dict[str, Quantity]
    roles: dict[str, list[str]]
    powered: bool
    flow_l_min: Quantity
    fluid: str | None
    about: Row
    labels: Row
    flags: list[str]
    results: dict[str, Quantity] = field(default_factory=lambda: dict.fromkeys(COMMON_RESULTS, UNKNOWN))
    stand_ins_c: dict[str, Quantity] = field(default_factory=dict)
    """For the sensors that have failed."""
    room_c: float | None = None
    """As the board has inferred it from its cold junctions."""
    least_loss_w: float = 0.0

    def sensor_c(self, name: str) -> Quantity:
        temperature_c = self.temps_c.get(name, UNKNOWN)
        if not known(temperature_c):
            self.flags.append(Flag.SENSOR_MISSING)
        return temperature_c

    def section_c(self, role: str) -> Quantity:
        """The mean of a role's sensors, with a stand-in for each that is missing."""
        everyone = (self.stand_ins_c.get(name, self.sensor_c(name)) for name in self.roles.get(role, []))
        return mean([reading for reading in everyone if known(reading)])

    def end_c(self, role: str, index: int) -> Quantity:
        return self.sensor_c(self.roles[role][index]) if self.roles.get(role) else UNKNOWN

    def placed(self, rig: "Specimen", roles: list[str]) -> Placed:
        """These roles' working sensors in order of position, with those at one position averaged."""
        names = [name for role in roles for name in self.roles.get(role, [])]
        by_position: dict[float, list[Quantity]] = {}
        for sensor in rig.sensors:
            if sensor.name in names and sensor.position_mm is not None and known(self.sensor_c(sensor.name)):
                by_position.setdefault(sensor.position_mm, []).append(self.temps_c[sensor.name])
        return [(position_mm, mean(by_position[position_mm])) for position_mm in sorted(by_position)]

    def check_balance(self, error_pct: Quantity) -> None:
        if abs(nominal(error_pct)) > max(BALANCE_TOLERANCE_PCT, u95(error_pct)):
            self.flags.append(Flag.ENERGY_BALANCE)

    def row(self) -> Row:
        row: Row = {"angle_deg": self.about.get("angle_deg")}
        for name, result in self.results.items():
            row |= fields(name, result)
        budgets = {name: budget(self.results[name]) for name in BUDGETED if row.get(name) is not None}
        row["flags"] = [str(flag) for flag in dict.fromkeys(self.flags)]
        row["dominant_input"] = next(iter(budgets.get("r_k_per_w", {})), None)
        row |= {name: self.about.get(name) for name in COMMON_FIELDS} | self.about
        row["temps_c"] = {name: plain(nominal(reading)) for name, reading in self.temps_c.items()}
        row["temps_u95_k"] = {name: u95(t_c) if known(t_c) else None for name, t_c in self.temps_c.items()}
        row["budget"] = budgets
        # A table may hold results of its own, which must neither replace ours nor be lost.
        labels = {f"{name}_input" if name in row else name: value for name, value in self.labels.items()}
        return {name: plain(v) if isinstance(v, float) else v for name, v in labels.items()} | row
