from wickwatch.host.reduction.flags import Basis
from wickwatch.host.reduction.losses.notes import loss_notes
from wickwatch.host.reduction.resistance import LOSS


def point(power_w, u95):
    resistance = {"r_k_per_w": 1.0, "r_k_per_w_u95": u95, "budget": {"r_k_per_w": {LOSS: 1.0}}}
    return {"power_w": power_w, "q_net_basis": Basis.UNKNOWN, **resistance}


def test_the_gain_of_a_calibration_names_the_point_that_it_is_for():
    (note,) = loss_notes([point(10, 0.5), point(22, 0.2)])
    assert note.endswith("of R at 22 W from ±20 % to about ±4 %.")


def test_no_gain_is_promised_for_a_resistance_that_is_not_resolved():
    (note,) = loss_notes([point(10, 11.65)])
    assert note.endswith("measures it.")
