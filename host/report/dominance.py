"""Which input dominates the uncertainty of a subject's main results."""

import statistics
from collections import Counter

from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import percent_text

MAIN_RESULTS = {
    "inclination": ("r_k_per_w", "k_eff_w_mk"),
    "micro": ("r_k_per_w", "h_w_m2k"),
    "rod": ("r_k_per_w",),
    "bubble": ("q_net_w", "rod_u_w_m2k"),
    None: ("r_k_per_w",),
}


def budgeted_fields(subject: Subject) -> list[str]:
    return [field for field in MAIN_RESULTS[subject.reduction] if budgeted_points(subject, field)]


def budgeted_points(subject: Subject, field: str) -> list[Fields]:
    """In order of power."""
    points = (p for p in subject.points if p["budget"].get(field) and p[field] and p["power_w"])
    return sorted(points, key=lambda point: point["power_w"])


def relative_u95_pct(point: Fields, field: str) -> float:
    return float(100 * point[f"{field}_u95"] / abs(point[field]))


def dominance(subject: Subject, field: str) -> str:
    points = budgeted_points(subject, field)
    leaders = Counter(max(p["budget"][field], key=p["budget"][field].get) for p in points)
    ((source, count),) = leaders.most_common(1)
    typical_pct = statistics.median(relative_u95_pct(point, field) for point in points)
    if len(points) == 1:
        return f"±{percent_text(typical_pct)}. Largest input: {source}"
    where = "every point" if count == len(points) else f"{count} of {len(points)} points"
    return f"±{percent_text(typical_pct)} at the median point. Largest input: {source}, at {where}"
