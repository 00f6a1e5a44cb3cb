"""Instruments that leave the heater unprotected, or that do not suit the plan."""

from collections.abc import Iterator

from wickwatch.host.rig.checks import scan_period
from wickwatch.host.rig.checks.finding import Finding, error, warning
from wickwatch.host.rig.model import Rig


def check(rig: Rig) -> Iterator[Finding]:
    logger, bath = rig.instruments.logger, rig.instruments.bath
    if logger:
        yield from scan_period.check(rig, logger.scan_s)
        count = len(rig.logger_channels)
        if (needed_s := count * logger.facts.channel_s) > logger.scan_s:
            yield error(
                scan_period.KEY,
                f"{count} channels take about {needed_s:.1f} s to scan. Raise it to that or more.",
            )
    if rig.needs_attending:
        yield warning(
            "instruments",
            "nothing would cut the heater if this computer stopped, so a run needs `start --attended`. "
            "Wire a cut-off: see docs/instruments.md.",
        )
    if bath and not (rig.plan.every_vapour_c or bath.min_c <= rig.coolant.temperature_c <= bath.max_c):
        yield error(
            "coolant.temperature_c",
            f"the bath may go only from {bath.min_c:g} to {bath.max_c:g} °C. Change that, or "
            "instruments.bath.min_c and max_c.",
        )
    for vapour_c in rig.plan.every_vapour_c:
        if bath and not bath.min_c < vapour_c <= bath.max_c:
            yield error(
                "plan.vapour_c",
                f"the bath may go from {bath.min_c:g} to {bath.max_c:g} °C, and must be colder than the "
                f"vapour's {vapour_c:g} °C. Change that, or instruments.bath.min_c and max_c.",
            )
