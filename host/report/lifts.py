"""A subject's fits of the maximum power against lift, and what its summary says of them."""

from collections import defaultdict
from collections.abc import Iterator

from wickwatch.host.export.readable import curve_labels, quantity
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.reduction.fits.wicking import WickingFit, fit_wicking
from wickwatch.host.report.subject import Subject
from wickwatch.host.report.wording import counted, joined
from wickwatch.host.rig.pipe import Uncertainty


def wicking_fits(subject: Subject) -> Iterator[tuple[str, WickingFit]]:
    """One for each vapour temperature, or each of a table's fluids and fills, with the words that name it."""
    rig, limits = subject.rig, list(map(_less_the_loss, subject.limits))
    labels = [name for name in curve_labels(limits) if name not in ("lift_mm", "repeat_input", "repeat")]
    curves: dict[str, list[Fields]] = defaultdict(list)
    for limit in limits:
        curves[joined([subject.label_text(name, limit) for name in labels])].append(limit)
    lift_u95_mm = (rig.uncertainty if rig else Uncertainty()).lift_mm
    for place, curve in curves.items():
        if fit := fit_wicking(curve, rig.pipe.length_mm if rig else None, lift_u95_mm):
            yield place, fit


def _less_the_loss(limit: Fields) -> Fields:
    """The whole bracket is moved by the loss at its lower end. An upper bound would bias its middle."""
    if (held_w := limit["q_max_net_w"]) is None:
        return limit
    dry_w = limit["q_dryout_w"] and limit["q_dryout_w"] - limit["q_max_w"] + held_w
    return {**limit, "q_max_w": held_w, "q_max_w_u95": limit["q_max_net_w_u95"], "q_dryout_w": dry_w}


def wicking_findings(subject: Subject) -> Iterator[tuple[str, str]]:
    for place, fit in wicking_fits(subject):
        where, source = f" at {place}" * bool(place), f", from a fit to {counted(len(fit.fitted), 'limit')}"
        yield f"Maximum power at zero lift{where}", quantity(fit.results, "q_zero_lift_w") + source
        height = quantity(fit.results, "wicking_height_mm")
        if fit.results["wicking_height_mm"] is None:
            height = (
                "Not resolved: the limit does not fall clearly enough. Use higher lifts or narrower brackets"
            )
        yield f"Static wicking height{where}", height
