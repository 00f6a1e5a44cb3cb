"""The reasons for leaving a board as it is, or for a warning about it."""

import re
from typing import Any

from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.rig import Rig

OLDEST_MICROPYTHON = (1, 24)
RECOMMENDED_MICROPYTHON = (1, 26, 1)
"""The first whose writes to USB give up when the computer is asleep or unplugged."""
_WPA3_ON_A_PICO = (1, 25)
_MPY_VERSION = 6
_CHIPS = {"pico-w": "RP2040", "pico2-w": "RP2350", "esp32": "ESP32", "esp32-s3": "ESP32S3"}
_SURE_SHARE_OF_SPOOL = 0.5  # the firmware keeps up to a third for its work, and files take whole blocks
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


def refuse_to_shrink_a_spool_in_use(rig: Rig, config: dict[str, Any], unsent_bytes: int) -> None:
    """The firmware would thin the samples to fit, before the host could collect them."""
    spool_kib = rig.board.spool_kib
    if spool_kib < config.get("spool_kib", 0) and unsent_bytes > _SURE_SHARE_OF_SPOOL * spool_kib * 1024:
        raise WickwatchError(
            f"the board holds {unsent_bytes // 1024} KiB of unsent records, too much for a board.spool_kib "
            f"of {spool_kib}. Let `wickwatch serve` collect them first, or give them up with --erase."
        )


def refuse_the_wrong_board(rig: Rig, machine: str, version: tuple[int, ...], mpy: int) -> None:
    """The arguments are from `sys.implementation`. Its `_machine` ends in "with" and the chip."""
    if version < OLDEST_MICROPYTHON or mpy & 0xFF != _MPY_VERSION:
        raise WickwatchError(
            f"the board has MicroPython {_dotted(version)}, which cannot run this firmware. "
            f"Install {_dotted(RECOMMENDED_MICROPYTHON)} or a later 1.x on it."
        )
    chip = re.search(r" with (RP\d{4}|ESP32(?:[CHPS]\d)?)\S*$", machine.replace("-", ""))
    if chip and chip[1] != _CHIPS[rig.board.model]:
        raise InputError(
            f"the board is a {machine:.80}, but the pins of {rig.name} are for a {rig.board.model}. "
            "Correct board.model in the rig file, or --port."
        )


def refuse_wpa3_without_its_driver(rig: Rig, version: tuple[int, ...]) -> None:
    if _CHIPS[rig.board.model].startswith("RP") and version < _WPA3_ON_A_PICO:
        raise WickwatchError(
            f"a Pico with MicroPython {_dotted(version)} cannot join a WPA3 network. "
            f"Install {_dotted(RECOMMENDED_MICROPYTHON)} or a later 1.x on it."
        )


def warning_about(version: tuple[int, ...]) -> str | None:
    if version >= RECOMMENDED_MICROPYTHON:
        return None
    return (
        f"the board has MicroPython {_dotted(version)}. With it a Pico or an ESP32-S3 can hang, and trip its "
        "run, when the computer on its USB port sleeps or is unplugged. "
        f"Install {_dotted(RECOMMENDED_MICROPYTHON)} or a later 1.x, and flash again."
    )


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
