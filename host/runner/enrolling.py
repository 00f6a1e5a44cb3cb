"""Enrols a rig that runs on instruments. It has no board to flash, so this is all that it needs."""

from contextlib import suppress
from pathlib import Path

from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.instruments.ports import is_example
from wickwatch.host.provisioning.enrolment import enrol, enrolled_ids, read_enrolment
from wickwatch.host.rig import Rig
from wickwatch.host.rig.checks import require_sound
from wickwatch.host.runner.sharing import conflict


def refuse_examples(rig: Rig) -> None:
    for kind, table in rig.instruments.named.items():
        if is_example(table.address):
            raise InputError(
                f"instruments.{kind}.address is still an example. Put the instrument's own there, "
                "or try the rig with `wickwatch demo`."
            )


def enrol_on_instruments(data: Path, rig: Rig) -> None:
    if not rig.on_instruments:
        raise InputError(f"{rig.name} has a board, so `wickwatch flash` enrols it. Leave out --rig.")
    require_sound(rig)
    refuse_examples(rig)
    others = []
    for other_id in enrolled_ids(data):
        with suppress(InputError):  # The host reports a file that it cannot read.
            others.append(read_enrolment(data, other_id).rig)
    if why := conflict(rig, others):
        raise InputError(f"{why}\nIf a rig is no longer there, remove its file from {data / 'rigs'}.")
    try:
        enrol(data, rig)
    except OSError as error:
        raise WickwatchError(f"cannot write to {data}: {error.strerror}. Check the disk.") from None
