"""The heat that leaves the heater block for the room, and so never enters the pipe."""

import math
from collections.abc import Sequence

from wickwatch.host.reduction.flags import Basis, Flag
from wickwatch.host.reduction.losses.bounds import Balance, conductance_bounds
from wickwatch.host.reduction.losses.insulation import segment_losses_w
from wickwatch.host.reduction.point import Point
from wickwatch.host.reduction.quantity import Quantity, known, nominal, u95, uncertain
from wickwatch.host.reduction.resistance import LOSS
from wickwatch.host.rig import Specimen
from wickwatch.host.rig.calibration import Calibration
from wickwatch.host.rig.heat_loss import USUAL_ROOM_C, USUAL_ROOM_U95_K, bare_block_w_per_k, dry_joint_k_per_w

AMBIENT_U95_K = 1.0
"""How far the air around the block may be from that at an `ambient` sensor."""
CONVERTER_U95_K = 3.0
"""Of the room's temperature, as a board infers it from its converters'."""
BOTH_AT_WORST = 0.7
"""Where the conductance is unknown too: a bare block and a dry joint seldom come together."""


def room_c(point: Point, rig: Specimen | None) -> Quantity:
    found_c = found_room_c(point, rig)
    return uncertain(USUAL_ROOM_C, USUAL_ROOM_U95_K, "room") if found_c is None else found_c


def found_room_c(point: Point, rig: Specimen | None) -> Quantity | None:
    """None unless it was measured or stated."""
    if known(ambient_c := point.section_c("ambient")):
        return ambient_c + uncertain(0, AMBIENT_U95_K, "room")
    if rig and rig.heat_loss.room_c is not None:
        return uncertain(rig.heat_loss.room_c, rig.heat_loss.room_c_u95, "room")
    if point.room_c is not None:
        return uncertain(point.room_c, CONVERTER_U95_K, "room")
    return None


def balance_of(point: Point, rig: Specimen | None, room: Quantity | None = None) -> Balance:
    """With what the insulation's sensors measure already taken off the power."""
    evaporator_c, block_c = point.section_c("evaporator"), point.section_c("heater")
    difference_k = evaporator_c - point.section_c("condenser")
    excess_k = (block_c if known(block_c) else evaporator_c) - (room_c(point, rig) if room is None else room)
    power_w = point.results["power_w"] - sum(filter(known, segment_losses_w(point, rig)))
    return Balance(power_w, difference_k, excess_k)


class LossToRoom:
    """One conductance holds for a whole recording, so its error is shared by all the points."""

    def __init__(self, rig: Specimen, calibration: Calibration | None, curves: Sequence[list[Point]]) -> None:
        """Each of `curves` is an unpowered point, and then a curve's in order of power."""
        self._rig = rig
        self._allowance = uncertain(0, most_w_per_k := bare_block_w_per_k(rig.pipe), LOSS)
        found = (calibration and calibration.heat_loss) or rig.heat_loss
        if found.conductance_w_per_k is not None:
            self._basis = Basis.STATED if found is rig.heat_loss else Basis.CALIBRATED
            self._w_per_k = uncertain(found.conductance_w_per_k, found.conductance_w_per_k_u95 or 0, LOSS)
        elif rig.measures_loss:
            self._basis, self._w_per_k = Basis.MEASURED, 0.0
        else:
            rooms_c = [room_c(curve[-1], rig) for curve in curves]
            balances = [
                [balance_of(point, rig, room) for point in curve]
                for curve, room in zip(curves, rooms_c, strict=True)
            ]
            low, high, is_shown = conductance_bounds(balances, most_w_per_k)
            self._basis = Basis.INFERRED if is_shown else Basis.UNKNOWN
            middle = (low + high) / 2 if is_shown else 0.0
            self._w_per_k = uncertain(middle, high - middle, LOSS)

    def take_off(self, point: Point) -> list[Quantity]:
        """Sets the net heat. Returns what was measured or calibrated: by segment, and then the rest."""
        rig, results, w_per_k, basis = self._rig, point.results, self._w_per_k, self._basis
        segments_w = segment_losses_w(point, rig)
        if segments_w and not any(map(known, segments_w)):
            point.flags.append(Flag.LOSS_UNMEASURED)
            w_per_k, basis = w_per_k + self._allowance, Basis.UNKNOWN
        room = results["t_room_c"] = room_c(point, rig)
        balance = balance_of(point, None, room)
        excess_k = balance.excess_k
        if not known(excess_k):
            return segments_w
        through_w = abs(nominal(results["power_w"] - w_per_k * excess_k))
        joint_k = 0.0 if "heater" in point.roles else dry_joint_k_per_w(rig.pipe) * through_w
        # To first order, a conductance of zero would make the room's own error vanish.
        if nominal(w_per_k):
            direct_w = w_per_k * (excess_k + uncertain(0, joint_k, LOSS))
        else:
            direct_w = w_per_k * math.hypot(nominal(excess_k), u95(room), BOTH_AT_WORST * joint_k)
        loss_w = results["q_loss_w"] = sum(filter(known, segments_w)) + direct_w
        results["q_net_w"] = results["power_w"] - loss_w
        point.about["q_net_basis"] = str(basis)
        least_w = nominal(loss_w) - u95(loss_w)
        point.least_loss_w = max(least_w, 0.0) if nominal(excess_k) > u95(room) else least_w
        return [*segments_w, direct_w if basis in (Basis.STATED, Basis.CALIBRATED) else 0.0]
