"""A subject's main results, as the sentences of its summary."""

from collections.abc import Callable, Iterator, Sequence

from wickwatch.host.export.fields import U95, label_of
from wickwatch.host.export.readable import (
    cell,
    curve_labels,
    on_heater_power,
    printable,
    quantity,
    with_uncertainty,
)
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.flags import is_sound
from wickwatch.host.reduction.pipes.correlation import agreement
from wickwatch.host.reduction.pipes.rod_check import judge_rig
from wickwatch.host.report.correlations import correlated_points
from wickwatch.host.report.dominance import budgeted_fields, dominance
from wickwatch.host.report.doubts import doubts
from wickwatch.host.report.lifts import wicking_findings
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import counted, criterion_text, joined, label_text, tilt_text, vapour_text

BESTS = (
    ("Most heat into the cell", "q_net_w", max, ("bubble",)),
    ("Lowest resistance", "r_k_per_w", min, ("inclination", "micro", "bubble", "rod", None)),
    ("Highest conductivity", "k_eff_w_mk", max, ("inclination", "micro", "bubble")),
    ("Highest coefficient", "h_w_m2k", max, ("micro",)),
)

MOST_WIDER = 1.5
MAX_LISTED_LIMITS = 12
"""Past this, the summary counts the dry-outs, and leaves each to the table."""

Finding = tuple[str, str]


def findings(subject: Subject) -> list[Finding]:
    if not subject.points:
        none = ("Points", "None. No step was held until it was steady.")
        return [*_maximum_power(subject), *_dryouts_found(subject), *subject.changes.findings, none]
    flagged = sum(bool(point["flags"]) for point in subject.points)
    found = [*_rod_verdict(subject), *_maximum_power(subject), *_dryouts_found(subject)]
    found += [*subject.changes.findings, *wicking_findings(subject), *_best(subject), *_correlation(subject)]
    found += [
        (f"Uncertainty of {label_of(field)}", dominance(subject, field)) for field in budgeted_fields(subject)
    ]
    return [*found, ("Points", f"{len(subject.points):,}, with {flagged or 'none'} flagged")]


def _maximum_power(subject: Subject) -> Iterator[Finding]:
    found = [
        limit for limit in subject.limits if limit["q_max_w"] is not None or limit["q_dryout_w"] is not None
    ]
    if len(found) > MAX_LISTED_LIMITS:
        failed = sum(bool(limit["criterion"]) for limit in found)
        yield "Limits", f"Reached on {failed or 'none'} of {len(found)} curves. Their table gives each"
        ranked = sorted(found, key=lambda limit: limit["q_max_w"] or 0)
        lowest = next((limit for limit in ranked if limit["criterion"]), ranked[0])
        yield "Highest maximum power", _bracket(subject, ranked[-1], explained=True)
        yield "Lowest maximum power", _bracket(subject, lowest, explained=True)
    elif found:
        criteria = [limit["criterion"] for limit in found]
        lines = [
            _bracket(subject, limit, criteria.index(limit["criterion"]) == n) for n, limit in enumerate(found)
        ]
        yield "Maximum power", "\n".join(lines)
    if descents := [limit for limit in subject.limits if limit["q_hysteresis_w"] is not None]:
        powers = "; ".join(quantity(limit, "q_hysteresis_w") + _place(subject, limit) for limit in descents)
        yield "Hysteresis", f"Dry on the way down at a power that it had carried on the way up: {powers}"


def _bracket(subject: Subject, limit: Fields, explained: bool) -> str:
    """With `explained`, it also says what the criterion means."""
    held = "No power held" if limit["q_max_w"] is None else quantity(limit, "q_max_w")
    held += _place(subject, limit)
    has_net = not on_heater_power([limit])
    if has_net and (net_w := limit["q_max_net_w"]) is not None:
        link = "to which the room added heat, so" if net_w > limit["q_max_w"] else "of which"
        held += f", {link} the pipe carried {with_uncertainty(net_w, limit['q_max_net_w_u95'])} W"
    if criterion := limit["criterion"]:
        verb = "past the limit" if criterion == "delta_t" else "dried out"
        end = f"{verb} at {quantity(limit, 'q_dryout_w')}"
        if has_net:
            end += f" from the heater ({quantity(limit, 'q_dryout_net_w')} net)"
        if explained:
            end += f", by {criterion_text(criterion, subject.criteria)}"
        elif _mixed(subject):
            end += f", by the {criterion} criterion"
    else:
        end = "no dry-out was reached" + " on the way up" * (limit["q_hysteresis_w"] is not None)
    return f"{held}; {end}{_flagged(limit['flags'])}"


def _flagged(flags: Sequence[str]) -> str:
    return f" (flagged: {printable(', '.join(flags))})" if flags else ""


def _mixed(subject: Subject) -> bool:
    return len({limit["criterion"] for limit in subject.limits} - {None}) > 1


def _place(subject: Subject, limit: Fields) -> str:
    names = (name for name in curve_labels(subject.limits) if name not in ("lift_mm", "set_vapour_c"))
    labels = (label_text(name, limit.get(name)) for name in names)
    place = joined([tilt_text(limit, subject.has_small_tilts), *labels, vapour_text([limit])])
    return f" at {place}" if place else ""


def _dryouts_found(subject: Subject) -> Iterator[Finding]:
    dryouts = [event for event in subject.events if event["event"] == "dryout"]
    if subject.run is None and dryouts:
        first = dryouts[0]
        power = "" if first.get("power_w") is None else f" and {first['power_w']:.3g} W"
        more = f"; {len(dryouts) - 1} more after it" if dryouts[1:] else ""
        yield "Dry-out", f"At {first['time_s']:,.0f} s{power}, by the board's detector{more}"


def _best(subject: Subject) -> Iterator[Finding]:
    for title, field, pick, reductions in BESTS:
        if subject.reduction in reductions and (found := _extreme(subject, field, pick)):
            point, place = found
            copper = f" ({cell(point, 'k_ratio')} times copper)" if field == "k_eff_w_mk" else ""
            yield title, f"{quantity(point, field)}{copper} at {place}"
            if field == "k_eff_w_mk" and point.get("k_eff_outer_w_mk") not in (None, point[field]):
                yield "On the outer section", quantity(point, "k_eff_outer_w_mk")


def _extreme(subject: Subject, field: str, pick: Callable[..., Fields]) -> tuple[Fields, str] | None:
    """The best point, and the words that place it.

    A point is judged by the worse end of its interval, so that noise at a low power cannot win. One that is
    free of doubt comes first, unless its interval is far wider than that of a flagged one.
    """
    points = [point for point in subject.points if point.get(field) is not None]
    if not points:
        return None
    worse = -1 if pick is max else 1

    def best_of(some: list[Fields]) -> Fields:
        return pick(some or points, key=lambda point: point[field] + worse * (point.get(field + U95) or 0))

    def width(point: Fields) -> float:
        return float((point.get(field + U95) or 0) / (abs(point[field]) or 1))

    clean = best_of([point for point in points if not doubts(point, field)])
    sound = best_of([point for point in points if is_sound(point) and "dryout" not in point["flags"]])
    best = clean if width(clean) <= MOST_WIDER * width(sound) else sound
    power = "" if best["power_w"] is None else f"{best['power_w']:.3g} W"
    labels = (label_text(name, best.get(name)) for name in subject.groups if name != "set_vapour_c")
    place = joined([power, tilt_text(best, subject.has_small_tilts), *labels, vapour_text([best])])
    if flags := doubts(best, field):
        place += _flagged(flags)
    elif pick(point[field] for point in points) != best[field]:
        place += f" (a {'higher' if pick is max else 'lower'} value was measured, but is less certain)"
    return best, place


def _rod_verdict(subject: Subject) -> Iterator[Finding]:
    if subject.reduction == "rod":
        verdict, advice = judge_rig(subject.points)
        yield "Copper-rod check", f"{verdict.capitalize()}: {advice}"


def _correlation(subject: Subject) -> Iterator[Finding]:
    if points := correlated_points([subject]):
        share = agreement(points)
        text = (
            f"{share['within']} of {counted(len(points), 'point')} lie within ±{share['band_pct']:g} % of it"
        )
        others = len(subject.points) - len(points)
        yield (
            "Published correlation",
            text + (f"; {others} more are flawed, or it cannot be evaluated for them" if others else ""),
        )
