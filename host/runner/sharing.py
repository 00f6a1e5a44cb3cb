"""Which rigs can share instruments."""

import math
from collections.abc import Sequence

from wickwatch.host.rig import Rig


def conflict(rig: Rig, others: Sequence[Rig]) -> str | None:
    """What to tell the user, if the rig cannot be served beside these."""
    others, logger = [other for other in others if other.id != rig.id], rig.instruments.logger
    for other in others:
        if why := _conflict(rig, other):
            return f"{rig.name} and {other.name} {why}."
    beside = [other for other in others if logger and logger.address in _addresses(other)]
    count = sum(len(each.logger_channels) for each in (rig, *beside))
    if logger and beside and (needed_s := count * logger.facts.channel_s) > logger.scan_s:
        cure = f"Give all its rigs a scan_s of {math.ceil(needed_s)}."
        return f"with {rig.name} the logger has {count} channels. {cure}"
    return None


def _addresses(rig: Rig) -> dict[str, str]:
    return {table.address: kind for kind, table in rig.instruments.named.items()}


def _conflict(rig: Rig, other: Rig) -> str | None:
    ours, theirs = rig.instruments, other.instruments
    addresses = _addresses(other)
    shared = {kind: addresses[t.address] for kind, t in ours.named.items() if t.address in addresses}
    for kind, their_kind in shared.items():
        if kind != their_kind or kind in ("bath", "relay"):
            return f"both name {ours.named[kind].address}, and only a supply or a logger can be shared"
        own = {"output", "power", "alarm"}
        if ours.named[kind].model_dump(exclude=own) != theirs.named[kind].model_dump(exclude=own):
            return f"describe their {kind} differently; give both the same keys"
    if not (shared and ours.supply and theirs.supply and ours.logger and theirs.logger):
        return None
    if "logger" not in shared:
        return "share a supply, so they must share their logger too"
    if taken := set(rig.logger_channels) & set(other.logger_channels):
        return f"both use channel {min(taken)} of the logger; give each its own"
    if "supply" in shared and ours.supply.output == theirs.supply.output:
        return f"both use output {ours.supply.output} of the supply; give each its own"
    if "supply" in shared and ours.logger.alarm != theirs.logger.alarm:
        return "share a supply, which has one inhibit input; give both the same alarm"
    if "supply" not in shared and ours.logger.alarm and ours.logger.alarm == theirs.logger.alarm:
        return "have two supplies on one alarm line; give each its own alarm"
    return None
