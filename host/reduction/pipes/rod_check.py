"""Checks a rig with a solid rod of known conductivity in place of the pipe (Lee, 2007)."""

from collections.abc import Sequence

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.equations import axial_conduction_w, balance_error_pct
from wickwatch.host.reduction.flags import Flag
from wickwatch.host.reduction.geometry import Geometry, measured_length_m
from wickwatch.host.reduction.point import BALANCE_TOLERANCE_PCT, Point
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, known, nominal, u95, uncertain_pct
from wickwatch.host.rig import Specimen


def add_rod_check(point: Point, rig: Specimen, geometry: Geometry, losses_w: list[Quantity]) -> None:
    results = point.results
    results |= dict.fromkeys(("q_rod_w", "rod_error_pct", "rod_closure_pct"), UNKNOWN)
    point.about["rod_verdict"] = "inconclusive"
    sensors = point.placed(rig, ["adiabatic"])
    if len(sensors) < 2 or not (point.powered and known(results["q_loss_w"])):
        return
    (first_mm, first_c), (last_mm, last_c) = sensors[0], sensors[-1]
    rod_w_mk = uncertain_pct(
        rig.pipe.wall_conductivity_w_mk, rig.uncertainty.conductivity_pct, "conductivity"
    )
    gap_m = measured_length_m(last_mm - first_mm, rig.uncertainty)
    rod_w = axial_conduction_w(rod_w_mk, geometry.bore_area_m2, first_c - last_c, gap_m)
    shares = _upstream_shares(rig, first_mm, last_mm)
    upstream_w = sum(share * loss_w for share, loss_w in zip(shares, losses_w, strict=True))

    results["q_rod_w"] = rod_w
    results["rod_error_pct"] = balance_error_pct(results["power_w"], rod_w + sum(losses_w))
    results["rod_closure_pct"] = balance_error_pct(results["power_w"], rod_w + upstream_w)
    point.about["rod_verdict"] = verdict(results["rod_closure_pct"])
    if point.about["rod_verdict"] == "fail":
        point.flags.append(Flag.ENERGY_BALANCE)


def verdict(closure_pct: Quantity) -> str:
    """Inconclusive if the instruments could explain the error, or could hide one of twice the tolerance."""
    error_pct, doubt_pct = abs(nominal(closure_pct)), u95(closure_pct)
    if error_pct > max(BALANCE_TOLERANCE_PCT, doubt_pct):
        return "fail"
    is_clear = known(closure_pct) and doubt_pct <= 2 * BALANCE_TOLERANCE_PCT
    return "pass" if is_clear and error_pct <= BALANCE_TOLERANCE_PCT else "inconclusive"


def judge_rig(points: Sequence[Fields]) -> tuple[str, str]:
    """The verdict on all the points, and what to do about it."""
    checked = [point for point in points if point["rod_closure_pct"] is not None]
    if not checked:
        return "inconclusive", (
            "no steady point has readings of the insulation, and of two adiabatic sensors with a position_mm."
        )
    rank = ["pass", "inconclusive", "fail"].index
    worst = max(checked, key=lambda point: (rank(point["rod_verdict"]), abs(point["rod_closure_pct"])))
    error_pct = worst["rod_closure_pct"]
    found = f"the balance is off by {error_pct:+z.1f} ± {worst['rod_closure_pct_u95']:.1f} % at worst"
    doubt = next(iter(worst["budget"]["rod_closure_pct"]), "none")
    causes = "a leak that no sensor pair covers" if error_pct > 0 else "the insulation's conductivity"
    advice = {
        "pass": f"{found}, within the {BALANCE_TOLERANCE_PCT:g} % allowed.",
        "inconclusive": f"{found}, too uncertain to judge. Improve the largest input error: {doubt}.",
        "fail": f"{found}. Check {causes}, the meters, the sensors' positions and the rod's diameter.",
    }
    return worst["rod_verdict"], advice[worst["rod_verdict"]]


def _upstream_shares(rig: Specimen, first_mm: float, last_mm: float) -> list[float]:
    """How much of each segment's loss is missing from the mean gradient between two sensors.

    Heat that leaks out halfway between them has still flowed along half of the gap. The last share is that
    of the block's own conductance to the room.
    """
    if rig.insulation is None:
        return [1.0]
    shares, start_mm = [], rig.pipe.evaporator_mm
    for segment in rig.insulation.radial:
        if segment.covers == "heater":
            shares.append(1.0)
            continue
        centre_mm = start_mm + segment.length_mm / 2
        shares.append(min(max((last_mm - centre_mm) / (last_mm - first_mm), 0), 1))
        start_mm += segment.length_mm
    return shares + [1.0] * (len(rig.insulation.axial) + 1)
