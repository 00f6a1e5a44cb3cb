"""Judges one specimen against a specification: it passes, it fails, or the measurement cannot tell.

A requirement is met only if the whole 95 % interval is on the right side of its limit, and missed only if the
whole interval is on the wrong side. Nothing here needs numpy, so `serve` can judge kept results.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from wickwatch.host.export.fields import label_of, unit_of
from wickwatch.host.export.readable import with_uncertainty
from wickwatch.host.readoff import UNSOUND, Reading, read_off, usable
from wickwatch.host.rows import Fields

if TYPE_CHECKING:
    from wickwatch.host.rig.specification import Specification

Verdict = Literal["pass", "fail", "inconclusive"]

WORST_FIRST: tuple[Verdict, ...] = ("fail", "inconclusive", "pass")
ANGLE_TOLERANCE_DEG = 0.5
"""Near the horizontal, a degree of tilt already changes a wick's limit by some per cent."""
VAPOUR_TOLERANCE_K = 2.0
"""Water's capillary limit changes by about 1 % a kelvin near 60 °C."""
UNSTEADY = {"timeout", "unsettled"}
"""Flags of a point that may have been still on its way up. It can fail a pipe, but not pass one."""
HOLED = "But the record has a hole, which may hide a worse result."
SHOWN = ("verdict", "why", "q_max_w", "r_k_per_w", "delta_t_k")
"""Of a verdict's row, in a table for people."""


@dataclass(frozen=True)
class Check:
    field: str
    """`q_max_w`, `r_k_per_w` or `delta_t_k`."""
    limit: float
    verdict: Verdict
    why: str
    value: float | None = None
    u95: float | None = None
    at_least: bool = False
    """For a maximum power: the pipe was not taken to its limit."""


@dataclass(frozen=True)
class Acceptance:
    verdict: Verdict
    checks: list[Check]

    @property
    def why(self) -> str:
        """Of the checks that decided the verdict."""
        return " ".join(check.why for check in self.checks if check.why and check.verdict == self.verdict)


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return min(verdicts, key=WORST_FIRST.index, default="inconclusive")


def judge_specimen(wanted: "Specification", points: Sequence[Fields], limits: Sequence[Fields]) -> Acceptance:
    """`points` and `limits` are one specimen's. Where the test was repeated, the worst result counts."""
    holed = any("events_lost" in (row.get("flags") or ()) for row in (*points, *limits))
    points, limits = _at_angle(wanted.angle_deg, points), _at_angle(wanted.angle_deg, limits)
    if wanted.vapour_c is not None:
        points, limits = _at_vapour(wanted.vapour_c, points, limits)
    checks = [_carries(wanted.min_q_max_w, points, limits)] if wanted.min_q_max_w else []
    for field, most in (("r_k_per_w", wanted.max_r_k_per_w), ("delta_t_k", wanted.max_delta_t_k)):
        if most and wanted.power_w:
            checks.append(_stays_under(field, most, wanted.power_w, points, limits))
    if not points and not any(limit["q_max_w"] or limit["q_dryout_w"] for limit in limits):
        why = f"Nothing was measured at {conditions_text(wanted)}."
        checks = [Check(c.field, c.limit, c.verdict, "" if place else why) for place, c in enumerate(checks)]
    if holed:
        checks = [
            replace(c, verdict="inconclusive", why=f"{c.why} {HOLED}") if c.verdict == "pass" else c
            for c in checks
        ]
    return Acceptance(worst(check.verdict for check in checks), checks)


def verdict_row(judged: Acceptance) -> dict[str, Any]:
    row: dict[str, Any] = {"verdict": judged.verdict, "why": judged.why}
    for check in judged.checks:
        row |= {check.field: check.value, f"{check.field}_u95": check.u95}
    return row | {"at_least": any(check.at_least for check in judged.checks)}


def conditions_text(wanted: "Specification") -> str:
    vapour = "" if wanted.vapour_c is None else f", with the vapour at {wanted.vapour_c:g} °C"
    return f"{wanted.angle_deg:g}°{vapour}"


def requirements_text(wanted: "Specification") -> str:
    most = {"R of at most {:g} K/W": wanted.max_r_k_per_w, "ΔT of at most {:g} K": wanted.max_delta_t_k}
    parts = [f"a maximum power of at least {wanted.min_q_max_w:g} W"] if wanted.min_q_max_w else []
    if asked := [words.format(limit) for words, limit in most.items() if limit]:
        parts.append(f"{' and '.join(asked)} at {wanted.power_w:g} W")
    return f"Required at {conditions_text(wanted)}: {', and '.join(parts)}."


def _at_angle(angle_deg: float, rows: Sequence[Fields]) -> list[Fields]:
    """A file that gives no angle is taken to be at the stated one, but for rows that it says were lifted."""
    rows = [row for row in rows if row["angle_deg"] is not None or not row.get("lift_mm")]
    exact = [row for row in rows if row["angle_deg"] == angle_deg]
    if exact and all(row.get("lift_mm") is not None or row.get("repeat") for row in rows):
        return exact  # These angles were set, and not measured.
    return [
        r for r in rows if r["angle_deg"] is None or abs(r["angle_deg"] - angle_deg) <= ANGLE_TOLERANCE_DEG
    ]


def _at_vapour(
    vapour_c: float, points: Sequence[Fields], limits: Sequence[Fields]
) -> tuple[list[Fields], list[Fields]]:
    """By the temperature that was set and held, or where none was set, by the one measured."""

    def is_near(row: Fields) -> bool:
        found_c = row["t_sat_c"] if row.get("set_vapour_c") is None else row["set_vapour_c"]
        return found_c is not None and abs(found_c - vapour_c) <= VAPOUR_TOLERANCE_K

    missed_w = {point["power_w"] for point in filter(is_near, points) if "setpoint_missed" in point["flags"]}
    return (
        [point for point in filter(is_near, points) if "setpoint_missed" not in point["flags"]],
        [limit for limit in filter(is_near, limits) if limit["q_max_w"] not in missed_w],
    )


def _carries(least_w: float, points: Sequence[Fields], limits: Sequence[Fields]) -> Check:
    if not limits:  # The angle was cut short, but its healthy points still show what the pipe can carry.
        doubtful = {"dryout", "near_limit", *UNSOUND, *UNSTEADY}
        held = [point for point in points if point["power_w"] and doubtful.isdisjoint(point["flags"])]
        best: Fields = max(held, key=lambda point: point["power_w"], default={})
        limits = [{"q_max_w": best.get("power_w"), "q_max_w_u95": best.get("power_w_u95")}]
    return _worst_of([_bracket_check(least_w, limit) for limit in limits])


def _bracket_check(least_w: float, limit: Fields) -> Check:
    held_w, held_u95 = limit["q_max_w"], limit.get("q_max_w_u95") or 0
    dry_w, dry_u95 = limit.get("q_dryout_w"), limit.get("q_dryout_w_u95") or 0
    carried = f"carried {with_uncertainty(held_w, held_u95)} W" if held_w else "carried no power"
    dried = f"was past its limit at {with_uncertainty(dry_w, dry_u95)} W" if dry_w else "was taken no higher"
    verdict: Verdict
    if held_w and held_w - held_u95 >= least_w and UNSTEADY.isdisjoint(limit.get("flags") or ()):
        verdict, why = "pass", f"It {carried}, and {least_w:g} W is required."
    elif dry_w and dry_w + dry_u95 <= least_w:
        verdict, why = "fail", f"It {dried}, and {least_w:g} W is required."
    else:
        verdict, why = "inconclusive", f"It {carried} and {dried}, which leaves {least_w:g} W open."
    return Check("q_max_w", least_w, verdict, why, held_w, held_u95 if held_w else None, at_least=not dry_w)


def _stays_under(
    field: str, most: float, power_w: float, points: Sequence[Fields], limits: Sequence[Fields]
) -> Check:
    if readings := read_off(points, field, power_w):
        return _worst_of([_reading_check(field, most, power_w, reading) for reading in readings])
    missing = f"There is no {label_of(field)} at {power_w:g} W"
    for limit in limits:
        dry_w = limit["q_dryout_w"]
        if limit["criterion"] == "runaway" and dry_w + (limit["q_dryout_w_u95"] or 0) <= power_w:
            return Check(field, most, "fail", f"{missing}: it ran away at {dry_w:.3g} W.")
    for point in usable(points, field):
        # ΔT only grows with the power, and so does R once the wick has begun to dry.
        grows = field == "delta_t_k" or "dryout" in point["flags"]
        if grows and point["power_w"] < power_w and point[field] - (point[f"{field}_u95"] or 0) > most:
            return Check(field, most, "fail", f"{missing}, but it was too high at {point['power_w']:.3g} W.")
    return Check(field, most, "inconclusive", f"{missing}, nor on both sides of it.")


def _reading_check(field: str, most: float, power_w: float, reading: Reading) -> Check:
    unit = unit_of(field)
    found = f"{label_of(field)} is {with_uncertainty(reading.value, reading.u95)} {unit} at {power_w:g} W"
    found += " (interpolated)" if reading.interpolated else ""
    verdict: Verdict
    if reading.value - reading.u95 > most:
        verdict, why = "fail", f"{found}, over the {most:g} {unit} allowed."
    elif reading.value + reading.u95 > most:
        verdict, why = "inconclusive", f"{found}, which straddles the {most:g} {unit} allowed."
    elif any(UNSTEADY.intersection(point["flags"]) for point in reading.points):
        verdict, why = "inconclusive", f"{found}, but it had not settled."
    else:
        verdict, why = "pass", f"{found}, within the {most:g} {unit} allowed."
    return Check(field, most, verdict, why, reading.value, reading.u95)


def _worst_of(checks: list[Check]) -> Check:
    return min(checks, key=lambda check: WORST_FIRST.index(check.verdict))
