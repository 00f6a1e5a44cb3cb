"""Versioned JSON files in the board's flash."""

import json
import os

from wickwatch.shared.protocol import FLASH_FORMAT
from wickwatch.shared.wording import Wording


def load(name: str) -> dict:
    with open(name) as file:
        data = json.load(file)
    if data["format"] != FLASH_FORMAT:
        raise ValueError(str(Wording("{} is from a later release; flash that release's firmware", name)))
    return data


def save(name: str, data: dict) -> None:
    """A power cut leaves the old file or the new one, since renaming is atomic."""
    data["format"] = FLASH_FORMAT
    with open(name + ".new", "w") as file:
        json.dump(data, file)
    os.rename(name + ".new", name)
