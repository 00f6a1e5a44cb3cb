"""Finds what would stop a well-formed rig file from working on its board and with its parts.

These rules stand outside the model, so that a stricter one never makes a stored run unreadable.
"""

from wickwatch.host.errors import InputError
from wickwatch.host.rig.checks import buses, electrics, endurance, instruments, pins, sensing
from wickwatch.host.rig.checks.finding import Finding
from wickwatch.host.rig.model import Rig

__all__ = ["Finding", "findings", "require_sound"]


def findings(rig: Rig) -> list[Finding]:
    """The errors first, then the warnings."""
    rule_sets = [pins, buses] * (not rig.on_instruments) + [electrics, sensing, endurance, instruments]
    found = [finding for rules in rule_sets for finding in rules.check(rig)]
    return sorted(found, key=lambda finding: finding.level != "error")


def require_sound(rig: Rig) -> None:
    """Raises InputError for the first error."""
    errors = [finding for finding in findings(rig) if finding.level == "error"]
    if errors:
        more = f" `wickwatch check` lists {len(errors) - 1} more." if errors[1:] else ""
        raise InputError(f"{rig.name}: {errors[0]}{more}")
