"""The maximum power at each angle, as rows: for a file's curves here, and for a sweep in sweep_limits."""

from wickwatch.host.recording import Row
from wickwatch.host.reduction.curves import curves
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, fields, nominal, plain, uncertain
from wickwatch.host.reduction.verdicts import Trial, Verdict, flag_dry, judge


def curve_limits(trials: list[Trial], labels: list[str], plan: Row) -> list[Row]:
    """One row for each curve. Flags the points that are past their limit."""
    rows = []
    for curve in curves(trials, labels) or [[]]:
        verdict = judge(curve, plan)
        for trial in verdict.past:
            flag_dry(trial.row)
        first, last = (curve[0].row, curve[-1].row) if curve else ({}, {})
        unsettled = verdict.held and Flag.UNSETTLED in verdict.held.row["flags"]
        about = {
            "angle_deg": first.get("angle_deg"),
            "reason": "plan_end" if curve else None,
            "flags": [Flag.UNSETTLED] if unsettled else [],
            "dryouts": len(verdict.past),
            "time_s": last.get("time_s"),
        }
        row = limit_row(verdict, about)
        shared = {
            f"{name}_input" if name in row else name: first[name] if _is_alike(curve, name) else None
            for name in labels
            if curve
        }
        rows.append(shared | row)
    return rows


def limit_row(verdict: Verdict, about: Row) -> Row:
    """`about` has the angle, and the `reason` that stands if no limit was reached."""
    set_c = about.get("set_vapour_c")
    healthy = verdict.held.row if verdict.held else {}
    q_max_w, q_dryout_w = _power_w(verdict.held), _power_w(verdict.failed)
    flags = [*about["flags"], *verdict.flags, *([Flag.HYSTERESIS] if verdict.hysteresis else [])]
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
        "dryouts": about["dryouts"],
        "q_max_net_w": healthy.get("q_net_w"),
        "q_max_net_w_u95": healthy.get("q_net_w_u95"),
        "t_sat_c": healthy.get("t_sat_c"),
        "t_sat_c_u95": healthy.get("t_sat_c_u95"),
        "time_s": about["time_s"],
    }


def _is_alike(curve: list[Trial], label: str) -> bool:
    return all(trial.row[label] == curve[0].row[label] for trial in curve)


def _power_w(trial: Trial | None) -> Quantity:
    if trial is None or trial.row["power_w"] is None:
        return UNKNOWN
    return uncertain(trial.row["power_w"], trial.row["power_w_u95"], "power")
