"""Judges one specimen against a specification: it passes, it fails, or the measurement cannot tell.

A requirement is met only if the whole 95 % interval is on the right side of its limit, and missed only if the
whole interval is on the wrong side. Nothing here needs numpy, so `serve` can judge kept results.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from wickwatch.host.acceptance.readoff import NET, UNSOUND, Reading, read_off, usable
from wickwatch.host.export.fields import label_of, unit_of
from wickwatch.host.export.readable import with_uncertainty
from wickwatch.host.measurements.rows import Fields

if TYPE_CHECKING:
    from wickwatch.host.rig.specification import Specification
    from wickwatch.host.sources.retests import Replacement

Verdict = Literal["pass", "fail", "inconclusive"]

WORST_FIRST: tuple[Verdict, ...] = ("fail", "inconclusive", "pass")
ANGLE_TOLERANCE_DEG = 0.5
"""Near the horizontal, a degree of tilt already changes a wick's limit by some per cent."""
VAPOUR_TOLERANCE_K = 2.0
"""Water's capillary limit changes by about 1 % a kelvin near 60 °C."""
UNSTEADY = {"timeout", "unsettled"}
"""Flags of a point that may have been still on its way up. It can fail a pipe, but not pass one."""
UNTRUSTED = {"power_suspect", "outside_calibration", "angle_differs", *UNSOUND}
"""Flags of a point whose error may be past its interval, or that was not taken at the stated angle."""
UNCALIBRATED = ("loss unknown", "loss inferred")
UNJUDGED = "That needs a healthy point at a lower power, and a sensor past the evaporator."
HOLED = "But the record has a hole, which may hide a worse result."
NOT_EXCLUDED = "That was in the run {}, whose test was replaced but has not been excluded."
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


def judge_specimen(
    wanted: "Specification",
    points: Sequence[Fields],
    limits: Sequence[Fields],
    replaced: Iterable["Replacement"] = (),
) -> Acceptance:
    """`points` and `limits` are one specimen's. Where the test was repeated, the worst result counts.

    A test that was replaced can only fail it. Otherwise a pipe could be tested again until it passed.
    """
    checks = _checks(wanted, points, limits)
    for old, _ in replaced:
        for place, check in enumerate(_checks(wanted, old.points, old.limits)):
            if check.verdict == "fail" and checks[place].verdict != "fail":
                checks[place] = replace(check, why=f"{check.why} {NOT_EXCLUDED.format(old.run)}")
    return Acceptance(worst(check.verdict for check in checks), checks)


def _checks(wanted: "Specification", points: Sequence[Fields], limits: Sequence[Fields]) -> list[Check]:
    holed = any("events_lost" in (row.get("flags") or ()) for row in (*points, *limits))
    points, limits = _at_angle(wanted.angle_deg, points), _at_angle(wanted.angle_deg, limits)
    if wanted.vapour_c is not None:
        points, limits = _at_vapour(wanted.vapour_c, points, limits)
    checks = [_carries(wanted.min_q_max_w, limits)] if wanted.min_q_max_w else []
    for field, most in (("r_k_per_w", wanted.max_r_k_per_w), ("delta_t_k", wanted.max_delta_t_k)):
        if most and wanted.power_w:
            checks.append(_stays_under(field, most, wanted.power_w, points, limits))
    if not points and not any(limit["q_max_w"] or limit["q_dryout_w"] for limit in limits):
        why = f"Nothing was measured at {conditions_text(wanted)}."
        checks = [Check(c.field, c.limit, c.verdict, "" if place else why) for place, c in enumerate(checks)]
    if holed:
        checks = [
            replace(c, verdict="inconclusive", why=f"{c.why} {HOLED}") if c.verdict != "fail" else c
            for c in checks
        ]
    return checks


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
        is_held = found_c is not None and "setpoint_missed" not in row["flags"]
        return is_held and abs(found_c - vapour_c) <= VAPOUR_TOLERANCE_K

    return list(filter(is_near, points)), list(filter(is_near, limits))


def _carries(least_w: float, limits: Sequence[Fields]) -> Check:
    return _worst_of([_bracket_check(least_w, limit) for limit in limits or [{}]])


def _bracket_check(least_w: float, limit: Fields) -> Check:
    """By the heat that went into the pipe, which is the heater's power less the loss to the room."""
    held_w, held_u95 = limit.get("q_max_net_w"), limit.get("q_max_net_w_u95") or 0
    dry_w, dry_u95 = limit.get("q_dryout_net_w"), limit.get("q_dryout_net_w_u95") or 0
    flags = set(limit.get("flags") or ())
    carried = f"carried {with_uncertainty(held_w, held_u95)} W" if held_w else "has no steady point"
    if dry_w is not None:
        dried = f"was past its limit at no more than {dry_w + dry_u95:.3g} W"
    else:
        dried = "its test did not finish" if "unfinished" in flags else "was taken no higher"
    verdict: Verdict = "inconclusive"
    if dry_w is not None and dry_w + dry_u95 <= least_w:
        verdict, why = "fail", f"It {dried}, and {least_w:g} W is required."
    elif not held_w or held_w - held_u95 < least_w:
        why = f"It {carried} and {dried}, so {least_w:g} W is neither proved nor ruled out."
        is_near = held_w and (dry_w is not None or held_w + held_u95 >= least_w)
        if is_near and limit.get("q_net_basis") in UNCALIBRATED:
            why += " A calibration of the heat loss may decide it."
        elif dry_w is None:
            why += " Finish the test." if "unfinished" in flags else " Test it at a higher power."
    elif doubts := sorted(flags & (UNSTEADY | UNTRUSTED)):
        why = f"It {carried}, but that point is flagged {', '.join(doubts)}."
    elif not limit["judged_against"]:
        why = f"It {carried}, but a gradual dry-out would not have shown. {UNJUDGED}"
    else:
        verdict, why = "pass", f"It {carried}, and {least_w:g} W is required."
    return Check("q_max_w", least_w, verdict, why, held_w, held_u95 if held_w else None, dry_w is None)


def _stays_under(
    field: str, most: float, power_w: float, points: Sequence[Fields], limits: Sequence[Fields]
) -> Check:
    if readings := read_off(points, field, power_w, NET):
        return _worst_of([_reading_check(field, most, power_w, reading) for reading in readings])
    missing = f"There is no {label_of(field)} at {power_w:g} W"
    for limit in limits:
        dry_w = limit["q_dryout_net_w"]
        if limit["criterion"] == "runaway" and dry_w + (limit["q_dryout_net_w_u95"] or 0) <= power_w:
            return Check(field, most, "fail", f"{missing}: it ran away at {dry_w:.3g} W.")
    for point in usable(points, field):
        # ΔT only grows with the power, and so does R once the wick has begun to dry.
        grows = field == "delta_t_k" or "dryout" in point["flags"]
        if (
            grows
            and point[NET] + point[f"{NET}_u95"] < power_w
            and point[field] - (point[f"{field}_u95"] or 0) > most
        ):
            return Check(field, most, "fail", f"{missing}, but it was too high at {point[NET]:.3g} W.")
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
    elif flags := {flag for point in reading.points for flag in point["flags"]} & (UNSTEADY | UNTRUSTED):
        verdict, why = "inconclusive", f"{found}, but that is flagged {', '.join(sorted(flags))}."
    else:
        verdict, why = "pass", f"{found}, within the {most:g} {unit} allowed."
    return Check(field, most, verdict, why, reading.value, reading.u95)


def _worst_of(checks: list[Check]) -> Check:
    return min(checks, key=lambda check: WORST_FIRST.index(check.verdict))
