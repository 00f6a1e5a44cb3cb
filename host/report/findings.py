"""A subject's main results, as the sentences of its summary."""

from collections import Counter
from collections.abc import Callable, Iterator

from host.export.readable import cell, printable, quantity
from host.recording import Row
from host.reduction.correlation import agreement
from host.reduction.point import BALANCE_TOLERANCE_PCT
from host.report.correlations import correlated_points
from host.report.dominance import budgeted_fields, dominance
from host.report.subject import Subject
from host.report.wording import angle_text, counted, joined

BENIGN_FLAGS = {"descending", "oscillating"}
"""A point with only these may still be named as the best."""

ROD_VERDICTS = {
    "fail": "Fail: {fail} of {count} leave more than {limit:g} % of the heat unaccounted for, beyond their "
    "uncertainty. Check the power meter, the sensors' positions and the insulation.",
    "inconclusive": "Inconclusive: {inconclusive} of {count} are too uncertain to show that the heat balance "
    "closes within {limit:g} %. Calibrate the sensors, or use more power.",
    "pass": "Pass: the heat balance closes within {limit:g} % at {pass} of {count}, and none fails.",
}

Finding = tuple[str, str]


def findings(subject: Subject) -> list[Finding]:
    if not subject.points:
        return [*_maximum_power(subject), ("Points", "None. No step was held until it was steady.")]
    flagged = sum(bool(point["flags"]) for point in subject.points)
    found = [*_rod_verdict(subject), *_maximum_power(subject), *_best(subject), *_correlation(subject)]
    found += [("Uncertainty", dominance(subject, field)) for field in budgeted_fields(subject)]
    return [*found, ("Points", f"{len(subject.points):,}, of which {flagged or 'none'} flagged")]


def _maximum_power(subject: Subject) -> Iterator[Finding]:
    if limits := [limit for limit in subject.limits if limit["q_max_w"] is not None]:
        best = max(limits, key=lambda limit: limit["q_max_w"])
        dried = best["q_dryout_w"] is not None
        bracket = f"dried out at {quantity(best, 'q_dryout_w')}" if dried else "no dry-out was reached"
        yield "Maximum power", f"{quantity(best, 'q_max_w')} at {angle_text(best['angle_deg'])}; {bracket}"


def _best(subject: Subject) -> Iterator[Finding]:
    if point := _extreme(subject, "r_k_per_w", min):
        yield "Lowest resistance", quantity(point, "r_k_per_w") + _where(subject, point, "r_k_per_w")
    if point := _extreme(subject, "k_eff_w_mk", max):
        ratio = f"{quantity(point, 'k_eff_w_mk')}, {cell(point, 'k_ratio')} times copper,"
        yield "Highest conductivity", ratio + _where(subject, point, "k_eff_w_mk")
    if subject.reduction == "micro" and (point := _extreme(subject, "h_w_m2k", max)):
        yield "Highest coefficient", quantity(point, "h_w_m2k") + _where(subject, point, "h_w_m2k")
    if subject.reduction == "bubble" and (point := _extreme(subject, "q_net_w", max)):
        yield "Most heat into the cell", quantity(point, "q_net_w") + _where(subject, point, "q_net_w")


def _extreme(subject: Subject, field: str, pick: Callable[..., Row]) -> Row | None:
    """Among the sound points, or among all if none is."""
    points = [point for point in subject.points if point.get(field) is not None]
    sound = [point for point in points if BENIGN_FLAGS.issuperset(point["flags"])]
    return pick(sound or points, key=lambda point: point[field]) if points else None


def _where(subject: Subject, point: Row, field: str) -> str:
    power = "" if point["power_w"] is None else f"{point['power_w']:.3g} W"
    place = joined([power, angle_text(point["angle_deg"]), *(point.get(g) or "" for g in subject.groups)])
    if point["flags"]:
        return f" at {place} (flagged: {printable(', '.join(point['flags']))})"
    passed_over = any(p.get(field) is not None and set(p["flags"]) - BENIGN_FLAGS for p in subject.points)
    return f" at {place}" + (" (flagged points aside)" if passed_over else "")


def _rod_verdict(subject: Subject) -> Iterator[Finding]:
    if subject.reduction == "rod":
        verdicts = Counter(dict.fromkeys(ROD_VERDICTS, 0))
        verdicts.update(point["rod_verdict"] for point in subject.points)
        overall = "fail" if verdicts["fail"] else "pass" if verdicts["pass"] else "inconclusive"
        count = counted(len(subject.points), "point")
        yield (
            "Copper-rod check",
            ROD_VERDICTS[overall].format(count=count, limit=BALANCE_TOLERANCE_PCT, **verdicts),
        )


def _correlation(subject: Subject) -> Iterator[Finding]:
    if points := correlated_points([subject]):
        share = agreement(points)
        text = (
            f"{share['within']} of {counted(len(points), 'point')} lie within ±{share['band_pct']:g} % of it"
        )
        others = len(subject.points) - len(points)
        yield "Published correlation", text + (f"; it does not apply to {others} more" if others else "")
