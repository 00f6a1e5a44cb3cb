"""The reasons for leaving a board as it is."""

import re
from typing import Any

from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.rig import Rig

OLDEST_MICROPYTHON = (1, 24)
_MPY_VERSION = 6
_CHIPS = {"pico-w": "RP2040", "pico2-w": "RP2350", "esp32": "ESP32", "esp32-s3": "ESP32S3"}
_AT_REST = ("idle", "interrupted", "tripped")


def refuse_a_running_board(sample: dict[str, Any] | None) -> None:
    if sample and sample["state"] not in _AT_REST:
        raise WickwatchError(
            f"the board is in the middle of run {sample['run']}, which goes on undisturbed. "
            "Wait for its end, or use `wickwatch stop`."
        )


def refuse_an_unfinished_run(saved: dict[str, Any]) -> None:
    if saved.get("run") and not saved.get("trip"):
        raise WickwatchError(
            f"run {saved['run']['id']} was interrupted, and the board is waiting to resume it. "
            "Use `wickwatch resume` or `wickwatch stop`, or give it up with `wickwatch flash --erase`."
        )


def refuse_another_rigs_records(rig: Rig, config: dict[str, Any], unsent_bytes: int) -> None:
    """A record does not name its rig, so under another name it would be reduced as that rig's."""
    if unsent_bytes and config.get("rig", rig.id) != rig.id:
        raise WickwatchError(
            f"the board holds unsent records of the rig {config['rig']}. Let `wickwatch serve` collect "
            "them first, or give them up with --erase."
        )


def refuse_the_wrong_board(rig: Rig, machine: str, version: tuple[int, ...], mpy: int) -> None:
    """The arguments are from `sys.implementation`. Its `_machine` ends in "with" and the chip."""
    if version < OLDEST_MICROPYTHON or mpy & 0xFF != _MPY_VERSION:
        raise WickwatchError(
            f"the board has MicroPython {'.'.join(map(str, version))}, which cannot run this firmware. "
            f"Install {'.'.join(map(str, OLDEST_MICROPYTHON))} or a later 1.x on it."
        )
    chip = re.search(r" with (RP\d{4}|ESP32(?:[CHPS]\d)?)\S*$", machine.replace("-", ""))
    if chip and chip[1] != _CHIPS[rig.board.model]:
        raise InputError(
            f"the board is a {machine:.80}, but the pins of {rig.name} are for a {rig.board.model}. "
            "Correct board.model in the rig file, or --port."
        )
