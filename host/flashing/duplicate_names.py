"""Remembers which board each rig was last flashed to, to warn when a second one is given its name."""

import json
from contextlib import suppress
from pathlib import Path

from wickwatch.host.provisioning.enrolment import enrolled_ids, write_private
from wickwatch.host.rig import Rig

FILE = "boards.json"
FORMAT = 1


def duplicate_name_warning(data: Path, rig: Rig, board: str, board_had_rig: str | None) -> str:
    """Ask before the rig is enrolled. Empty unless another board may have its name."""
    earlier = _flashed(data).get(rig.id)
    # Release 0.1.0 kept no list, so there the rig's enrolment is the only trace of an earlier board.
    if earlier == board or (not earlier and (board_had_rig == rig.id or rig.id not in enrolled_ids(data))):
        return ""
    other = f"board {earlier} was" if earlier else "another board may have been"
    return (
        f"{other} flashed with the name {rig.name!r} before this one, board {board}. Unless this one "
        "replaces it, give each rig file its own `name` and flash again: with one name, neither starts."
    )


def note_flashed(data: Path, rig: Rig, board: str) -> None:
    others = {rig_id: other for rig_id, other in _flashed(data).items() if other != board}
    with suppress(OSError):
        write_private(data / FILE, json.dumps({"format": FORMAT, "boards": others | {rig.id: board}}))


def _flashed(data: Path) -> dict[str, str]:
    """By rig id. The file only serves a warning, so one that cannot be read is begun again."""
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        saved = json.loads((data / FILE).read_bytes())
        if saved["format"] == FORMAT:
            return dict(saved["boards"])
    return {}
