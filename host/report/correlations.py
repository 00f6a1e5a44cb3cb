"""The micro heat pipe points that the correlation applies to, and a power law fitted to them."""

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.fits.power_law import PowerLaw, fit_power_law
from wickwatch.host.reduction.flags import is_sound
from wickwatch.host.reduction.pipes.correlation import EXPONENTS
from wickwatch.host.report.subject import Subject


def correlated_points(subjects: list[Subject]) -> list[Fields]:
    points = (point for subject in subjects for point in subject.points)
    return [p for p in points if p.get("h_ratio_error_pct") is not None and is_sound(p)]


def fitted_law(subjects: list[Subject]) -> PowerLaw | None:
    """None if the points are too few or too alike."""
    try:
        return fit_power_law(correlated_points(subjects), "h_ratio", list(EXPONENTS))
    except InputError:
        return None
