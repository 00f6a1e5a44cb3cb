"""What a board's firmware can do, going by the version that it reports.

Older firmware passes over the keys of a plan that it does not know, so the host has to say so.
"""

import re
from collections.abc import Mapping
from typing import Any

from wickwatch.host.rig.board_plan import HOST_KEYS
from wickwatch.shared import __version__

_PLAN_KEYS_ADDED = {
    "0.1.0": """
        angles_deg start_w step_w powers_w max_power_w max_temp_c tolerance_k record_s step_timeout_s
        resolution_pct resolution_w max_dryouts cooled_k min_cooldown_s step_down repeats auto_resumes
    """,
}
"""By each earlier release. A key that is not listed is taken to need today's firmware."""


def ignored_keys(firmware: object, plan: Mapping[str, Any]) -> list[str]:
    """Those that are in effect in the plan, and that this version does not know. 0 or none is no effect."""
    if not _is_older(firmware, __version__):
        return []
    known = " ".join(keys for since, keys in _PLAN_KEYS_ADDED.items() if not _is_older(firmware, since))
    return [key for key, value in plan.items() if value and key not in {*known.split(), *HOST_KEYS}]


def reflash_note(firmware: object, plan: Mapping[str, Any]) -> str:
    """What to tell the user of a board that reports this version. Empty if it is up to date."""
    if not _is_older(firmware, __version__):
        return ""
    ignored = ", ".join(ignored_keys(firmware, plan))
    loss = f", which ignores the plan's {ignored}" if ignored else ""
    return (
        f"the board has firmware {firmware}{loss}. "
        f"Between runs, give it {__version__} with `wickwatch flash`."
    )


def _is_older(version: object, other: str) -> bool:
    """False for a version that cannot be read."""
    numbers = _numbers(version)
    return bool(numbers) and numbers < _numbers(other)


def _numbers(version: object) -> tuple[int, ...]:
    match = re.fullmatch(r"(\d{1,4})\.(\d{1,4})\.(\d{1,4})[\w.+-]{0,24}", str(version), re.ASCII)
    return tuple(map(int, match.groups())) if match else ()
