"""Another emulated specimen on the same bench, as `demo --set` and `--emulate` describe it."""

from collections.abc import Sequence

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.labels import parse_settings, relabelled
from wickwatch.host.rig.loading import parse_rig, parse_table
from wickwatch.host.rig.model import Rig


def variant_of(rig: Rig, labels: Sequence[str], emulation: Sequence[str]) -> Rig:
    """Each is KEY=VALUE. An emulation's value is written as in a rig file."""
    rig = rig.model_copy(update={"labels": relabelled(rig.labels, parse_settings(labels))})
    if not emulation:
        return rig
    if blank := [text for text in emulation if not text.partition("=")[2].strip()]:
        raise InputError(f"--emulate {blank[0]!r:.60} has no value. Write it as in limit_w=15.")
    table = rig.model_dump(mode="json")
    changes = parse_table("\n".join(emulation), "--emulate")
    return parse_rig(table | {"emulation": table["emulation"] | changes}, "--emulate")
