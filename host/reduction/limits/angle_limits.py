"""The maximum power at each angle, as rows: for a file's curves here, and for a sweep in sweep_limits."""

from wickwatch.host.measurements.recording import Row
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.limits.curves import curves
from wickwatch.host.reduction.limits.verdicts import CONDENSER, Trial, Verdict, cold_side, flag_dry, judge
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, fields, nominal, plain, uncertain
from wickwatch.shared.limits import SteadyPoint
from wickwatch.shared.limits.resistance import LOWER, past_resistance

OF_EITHER_END = {
    Flag.POWER_ESTIMATED,
    Flag.POWER_SUSPECT,
    Flag.ANGLE_DIFFERS,
    Flag.SETPOINT_MISSED,
    Flag.OUTSIDE_CALIBRATION,
    Flag.SENSOR_MISSING,
    Flag.REPEATED_COLUMN,
    "interference",
}
OF_THE_LOWER_END = {
    Flag.UNSETTLED,
    Flag.SAMPLES_LOST,
    Flag.LOSS_UNMEASURED,
    Flag.ENERGY_BALANCE,
    Flag.COLD_TIP,
    "timeout",
}
"""A limit is no surer than the points that set it, and so takes these flags of theirs."""
LEAST_PIPE_SHARE = 1 / 8
"""Of the resistance from the evaporator to the coolant. The rest is the sink's, and does not rise."""


def curve_limits(trials: list[Trial], labels: list[str], plan: Row) -> list[Row]:
    """One row for each curve. Flags the points that are past their limit."""
    rows = []
    for curve in curves(trials, labels) or [[]]:
        verdict = judge(curve, plan)
        for trial in verdict.past:
            flag_dry(trial.row)
        first, last = (curve[0].row, curve[-1].row) if curve else ({}, {})
        about: Row = {
            "angle_deg": first.get("angle_deg"),
            "reason": "plan_end" if curve else None,
            "flags": [],
            "dryouts": len(verdict.past),
            "time_s": last.get("time_s"),
        }
        row = limit_row(verdict, curve, plan, about)
        shared = {
            f"{name}_input" if name in row else name: first[name] if _is_alike(curve, name) else None
            for name in labels
            if curve
        }
        rows.append(shared | row)
    return rows


def limit_row(verdict: Verdict, trials: list[Trial], plan: Row, about: Row) -> Row:
    """`about` has the angle, and the `reason` that stands if no limit was reached."""
    set_c = about.get("set_vapour_c")
    healthy = verdict.held.row if verdict.held else {}
    q_max_w, q_dryout_w = _power_w(verdict.held), _power_w(verdict.failed)
    flags = [*about["flags"], *verdict.flags, *([Flag.HYSTERESIS] if verdict.hysteresis else [])]
    for trial, doubts in ((verdict.held, OF_EITHER_END | OF_THE_LOWER_END), (verdict.failed, OF_EITHER_END)):
        flags += [flag for flag in (trial.row["flags"] if trial else ()) if flag in doubts]
    if is_diluted := _has_risen_with_its_sink(verdict, trials, plan):
        flags.append(Flag.KNEE_DILUTED)
    # A hotter block loses no less, so where the pipe gave no steady point, the last loss is a least one.
    losses_w = (t.least_loss_w for t in (verdict.failed, verdict.held) if t and t.least_loss_w is not None)
    held_at: Row = {name: healthy[name] for name in ("t_held_c", "t_held_c_u95") if name in healthy}
    return {
        **({} if set_c is None else {"set_vapour_c": set_c}),  # What tells curves apart precedes the angle.
        "angle_deg": about["angle_deg"],
        **fields("q_max_w", q_max_w),
        **fields("q_dryout_w", q_dryout_w),
        "criterion": verdict.past[verdict.failed] if verdict.failed else None,
        "bracket_w": plain(nominal(q_dryout_w) - nominal(q_max_w)),
        "at_least": verdict.failed is None,
        "reason": "dryout" if verdict.failed else about["reason"],
        "flags": [str(flag) for flag in dict.fromkeys(flags)],
        **fields("q_hysteresis_w", _power_w(verdict.hysteresis)),
        "repeat": about.get("repeat"),
        **({"cycle": about["cycle"]} if about.get("cycle") else {}),
        "dryouts": about["dryouts"],
        "q_max_net_w": healthy.get("q_net_w"),
        "q_max_net_w_u95": healthy.get("q_net_w_u95"),
        **fields("q_dryout_net_w", q_dryout_w - next(losses_w, 0.0)),
        "q_net_basis": next((t.row["q_net_basis"] for t in trials if "q_net_basis" in t.row), None),
        "judged_against": None if is_diluted else _judged_against(verdict, trials, plan),
        **held_at,
        "t_sat_c": healthy.get("t_sat_c"),
        "t_sat_c_u95": healthy.get("t_sat_c_u95"),
        "time_s": about["time_s"],
    }


def _judged_against(verdict: Verdict, trials: list[Trial], plan: Row) -> str | None:
    """None unless every criterion could judge the highest healthy point. A knee needs a lower point."""
    side, held = cold_side(trials), verdict.held
    if held is None or side not in held.against or Flag.NO_KNEE in verdict.flags:
        return None
    if plan["max_delta_t_k"] and CONDENSER not in held.against:
        return None
    has_trend = any(side in trial.against and trial.power_w < LOWER * held.power_w for trial in trials)
    return side if has_trend or not plan["resistance_rise_pct"] else None


def _has_risen_with_its_sink(verdict: Verdict, trials: list[Trial], plan: Row) -> bool:
    """With no sensor past the evaporator, a small rise of the whole may be a large one of the pipe."""
    side, held = cold_side(trials), verdict.held
    if held is None or side not in held.against or side in (CONDENSER, "adiabatic"):
        return False
    healthy = [
        trial for trial in trials if side in trial.against and trial.steady and trial not in verdict.past
    ]
    # No allowance is made for their uncertainty, since a rise within it cannot be ruled out either.
    *lower, top = (
        SteadyPoint(trial.power_w, trial.against[side].delta_t_k, 0.0, trial.against[side].loss_k)
        for trial in (*sorted(healthy, key=lambda trial: trial.power_w), held)
    )
    return past_resistance(
        {"resistance_rise_pct": plan["resistance_rise_pct"] * LEAST_PIPE_SHARE}, top, lower
    )


def _is_alike(curve: list[Trial], label: str) -> bool:
    return all(trial.row[label] == curve[0].row[label] for trial in curve)


def _power_w(trial: Trial | None) -> Quantity:
    if trial is None or trial.row["power_w"] is None:
        return UNKNOWN
    return uncertain(trial.row["power_w"], trial.row["power_w_u95"], "power")
