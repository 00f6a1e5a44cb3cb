"""The order in which each kind of rig's results are worked out."""

from wickwatch.host.errors import InputError
from wickwatch.host.reduction.equations import effective_conductivity_w_mk
from wickwatch.host.reduction.flags import Basis, Flag
from wickwatch.host.reduction.geometry import Geometry
from wickwatch.host.reduction.losses.heat_loss import LossToRoom
from wickwatch.host.reduction.pipes import bubble, heat_pipe, micro
from wickwatch.host.reduction.pipes.correlation import add_correlation
from wickwatch.host.reduction.pipes.rod_check import add_rod_check
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.resistance import add_resistance
from wickwatch.host.rig import Specimen


def reduce_on_rig(point: Point, rig: Specimen, loss: LossToRoom, correlation: bool) -> None:
    geometry = Geometry(rig.pipe, rig.uncertainty)
    if rig.reduction == "bubble":
        _reduce_bubble_cell(point, rig, geometry)
        return

    losses_w = loss.take_off(point)
    heat_w, difference_k = add_resistance(point)
    heat_pipe.add_conductivity(
        point, heat_w, difference_k, geometry.effective_length_m, geometry.bore_area_m2
    )
    if rig.pipe.knows_its_outside:
        area_m2 = geometry.bore_area_m2 if rig.pipe.solid else geometry.outer_area_m2
        point.results["k_eff_outer_w_mk"] = effective_conductivity_w_mk(
            heat_w, geometry.effective_length_m, area_m2, difference_k
        )
    heat_pipe.add_coolant_balance(point, heat_w, rig)
    if rig.reduction == "rod":
        add_rod_check(point, rig, geometry, losses_w)
        return
    heat_pipe.add_coefficients(point, heat_w, difference_k, geometry)
    if rig.reduction == "micro":
        if micro.is_other_pipe(point, rig):
            point.flags.append(Flag.OTHER_PIPE)
        micro.add_fluxes(point, rig, geometry)
        if correlation:
            add_correlation(point, rig, geometry)


def _reduce_bubble_cell(point: Point, rig: Specimen, geometry: Geometry) -> None:
    if rig.rod is None or not rig.pipe.wall_mm:
        raise InputError('reduction = "bubble" needs a [rod] table and pipe.wall_mm. Add them to the rig.')
    bubble.add_heat_input(point, rig, rig.rod)
    point.about["q_net_basis"] = str(Basis.ROD)
    heat_w, difference_k = add_resistance(point)
    heat_pipe.add_conductivity(
        point, heat_w, difference_k, geometry.effective_length_m, geometry.wall_area_m2
    )
    bubble.add_cell_profile(point, rig, geometry)
