"""The report's tables."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from wickwatch.host.export.readable import Column, curve_labels, limits_in_words, readable_columns
from wickwatch.host.measurements.labels import SOURCE
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.flags import explain
from wickwatch.host.reduction.pipes.correlation import COEFFICIENT, EXPONENTS
from wickwatch.host.report.correlations import fitted_law
from wickwatch.host.report.predictions import predicted_for
from wickwatch.host.report.subject import Subject

MAX_ROWS = 2000

POINT_FIELDS = {
    "inclination": "q_net_w t_evap_c delta_t_k r_k_per_w k_eff_w_mk k_eff_outer_w_mk k_ratio",
    "rod": "q_loss_w q_rod_w r_k_per_w rod_error_pct rod_closure_pct rod_verdict",
    "micro": "t_evap_c r_k_per_w h_w_m2k h_eff_w_m2k h_evap_w_m2k h_cond_w_m2k u_w_m2k",
    "bubble": "q_net_w rod_u_w_m2k surface_h_w_m2k t_evap_c delta_t_k k_eff_w_mk balance_error_pct",
    None: "t_evap_c t_cond_c delta_t_k r_k_per_w",
}
WHERE_MEASURED = ("gas_umol", "t_held_c", "pressure_pa", "pressure_excess_pa", "period_s")
GROUPS = {
    "group_evap_flux": "evaporator flux, wall / heater",
    "group_cond_flux": "condenser flux, coolant / wall",
    "group_pressure": "ΔP / ΔP_eff",
    "group_density": "vapour density, condenser / evaporator",
    "group_profile": "profile height / hydraulic diameter",
    "group_tilt": "(L / L_eff)^(sin θ cos θ)",
}
LIMIT_FIELDS = (
    "angle_deg",
    "lift_mm",
    "repeat",
    "t_held_c",
    "q_max_w",
    "q_dryout_w",
    "q_max_net_w",
    "q_dryout_net_w",
    "ended_by",
    "criterion",
    "q_hysteresis_w",
    "t_sat_c",
    "predicted_w",
    "governing_limit",
    "measured / predicted",
    "flags",
)


@dataclass(frozen=True)
class Grid:
    columns: list[Column]
    count: int
    """Of rows. At most MAX_ROWS of them are in the columns."""

    @property
    def rows(self) -> list[list[tuple[str, bool]]]:
        """Each cell's text, and whether it is a number."""
        cells = ([(text, column.numeric) for text in column.cells] for column in self.columns)
        return [list(row) for row in zip(*cells, strict=True)]


def grid(rows: Sequence[Fields], fields: Sequence[str] | None = None) -> Grid | None:
    return Grid(readable_columns(rows[:MAX_ROWS], fields), len(rows)) if rows else None


def limits_grid(subject: Subject) -> Grid | None:
    rows = [dict(row) for row in limits_in_words(subject.limits)]
    for row in rows:
        predicted = predicted_for(subject, row)
        if (predicted_w := predicted.get("q_max_w")) is not None:
            row |= {"predicted_w": float(f"{predicted_w:.3g}"), "governing_limit": predicted["governing"]}
        if predicted_w and row["q_max_net_w"] and not row["at_least"]:
            row["measured / predicted"] = float(f"{row['q_max_net_w'] / predicted_w:.2g}")
    return grid(rows, [*curve_labels(rows), *LIMIT_FIELDS, *[SOURCE] * bool(subject.runs)])


def points_grid(subject: Subject, points: Sequence[Fields]) -> Grid | None:
    when = ["time_s"] if subject.run is None or subject.changes.trends else []
    results = POINT_FIELDS[subject.reduction].split()
    conditions = ["cycle", "set_vapour_c", "angle_deg", "lift_mm", "power_w"]
    whence = [SOURCE] * bool(subject.runs)
    return grid(points, [*subject.groups, *when, *conditions, *results, *WHERE_MEASURED, "flags", *whence])


def flags_grid(subject: Subject) -> Grid | None:
    counts = Counter(flag for point in subject.points for flag in point["flags"])
    return grid([{"flag": flag, "points": n, "meaning": explain(flag)} for flag, n in counts.most_common()])


def meanings(rows: Sequence[Fields]) -> list[tuple[str, str]]:
    """Each of their flags, with its meaning."""
    return list({flag: explain(flag) for row in rows for flag in row["flags"]}.items())


def power_law_grid(subjects: list[Subject]) -> Grid | None:
    law = fitted_law(subjects)
    if law is None:
        return None
    low, high = law.coefficient_interval
    rows: list[Fields] = [
        {
            "term": "coefficient",
            "published": COEFFICIENT,
            "fitted": law.coefficient,
            "remark": f"95 % interval {low:.3g} to {high:.3g}",
        }
    ]
    for name, published in EXPONENTS.items():
        rows.append(
            {
                "term": f"exponent of {GROUPS.get(name, name)}",
                "published": published,
                "fitted": law.exponents.get(name),
                "fitted_u95": law.exponents_u95.get(name),
                "remark": "the same at every point, so part of the coefficient" * (name in law.constant),
            }
        )
    return grid(rows)
