"""A calibration as a JSON file."""

import json
from pathlib import Path

from pydantic import ValidationError

from wickwatch.host.errors import InputError
from wickwatch.host.rig.calibration import FORMAT, Calibration
from wickwatch.host.system.files import replacing

MAX_FILE_BYTES = 256 * 1024
CURE = "Give a file that `wickwatch calibrate --save` wrote."


def load_calibration(path: Path | str) -> Calibration:
    try:
        with Path(path).open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the calibration {path}: {error.strerror}. {CURE}") from None
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(f"{path} is over {MAX_FILE_BYTES // 1024} KiB, so it is no calibration. {CURE}")
    try:
        table = json.loads(raw)
        is_newer = table["format"] > FORMAT
    except (ValueError, RecursionError, TypeError, KeyError):
        raise InputError(f"{path} is not a calibration. {CURE}") from None
    if is_newer:
        raise InputError(f"{path} has format {table['format']}, from a later release. Upgrade Wickwatch.")
    try:
        return Calibration.model_validate(table)
    except ValidationError as invalid:
        first = invalid.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(f"{path}: {key!r:.80}: {first['msg']}. Correct it, or calibrate again.") from None


def save_calibration(calibration: Calibration, path: Path | str) -> None:
    unused = {"heat_loss": {"room_c", "room_c_u95"} if calibration.heat_loss else True}
    with replacing(Path(path)) as stream:
        stream.write(calibration.model_dump_json(indent=2, exclude=unused).encode() + b"\n")
