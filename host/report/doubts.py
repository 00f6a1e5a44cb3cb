"""Which of a point's flags cast doubt on one of its results."""

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.flags import SYMPTOMS, Flag

HARMLESS = {"descending", "oscillating", Flag.SURFACE_H_ASSUMED, Flag.NO_PROPERTIES}
"""They describe the point, or touch none of its main results."""
TEMPERATURES = ("delta_t_k", "t_evap_c")
SHARED_DIFFERENCES = ("q_net", "delta_t")


def doubts(point: Fields, field: str) -> list[str]:
    """`h_cond_unresolved`, say, bears on `h_cond_w_m2k` alone."""

    def bears(flag: str) -> bool:
        name, _, symptom = flag.rpartition("_")
        if symptom in SYMPTOMS and name not in SHARED_DIFFERENCES:
            return field == f"{name}_w_m2k"
        return flag not in HARMLESS and not (name == "q_net" and field in TEMPERATURES)

    return list(filter(bears, point["flags"]))
