"""Heat lost through the insulation, from pairs of sensors in it."""

from wickwatch.host.reduction.equations import axial_conduction_w, radial_conduction_w
from wickwatch.host.reduction.geometry import MM, measured_length_m
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, known, nominal, uncertain, uncertain_pct
from wickwatch.host.rig import Specimen
from wickwatch.host.rig.pipe import AxialSegment, Insulation, RadialSegment, Uncertainty

REFERENCE_C = 25.0


def segment_losses_w(point: Point, rig: Specimen | None) -> list[Quantity]:
    """The radial segments, then the axial ones.

    One with a missing sensor counts as nothing, give or take the largest of the others. If none
    is whole, all are unknown.
    """
    if rig is None or rig.insulation is None:
        return []
    insulation, stated = rig.insulation, rig.uncertainty
    scale = uncertain_pct(1, stated.insulation_pct, "insulation")
    segments: list[RadialSegment | AxialSegment] = [*insulation.radial, *insulation.axial]
    losses_w = [scale * _loss_w(point, segment, insulation, stated) for segment in segments]
    if not any(map(known, losses_w)):
        return losses_w
    largest_w = max(abs(nominal(loss_w)) for loss_w in losses_w if known(loss_w))
    return [loss_w if known(loss_w) else uncertain(0, largest_w, "missing sensors") for loss_w in losses_w]


def _loss_w(
    point: Point, segment: RadialSegment | AxialSegment, insulation: Insulation, stated: Uncertainty
) -> Quantity:
    if "insulation" not in point.roles and segment.inner not in point.temps_c:
        return UNKNOWN
    inner_c, outer_c = point.sensor_c(segment.inner), point.sensor_c(segment.outer)
    rise_k = (inner_c + outer_c) / 2 - REFERENCE_C
    conductivity_w_mk = insulation.conductivity_w_mk + insulation.conductivity_slope_w_mk2 * rise_k
    if isinstance(segment, AxialSegment):
        gap_m = measured_length_m(segment.gap_mm, stated)
        return axial_conduction_w(conductivity_w_mk, segment.area_mm2 * MM**2, inner_c - outer_c, gap_m)
    return radial_conduction_w(
        conductivity_w_mk,
        measured_length_m(segment.length_mm, stated),
        inner_c - outer_c,
        measured_length_m(segment.inner_radius_mm, stated),
        measured_length_m(segment.outer_radius_mm, stated),
    )
