"""Versioned JSON files in the board's flash."""

import json
import os

from wickwatch.shared.protocol import FLASH_FORMAT


def load(name: str) -> dict:
    with open(name) as file:
        content = json.load(file)
    if content["format"] != FLASH_FORMAT:
        raise ValueError(f"{name} is from a later release; flash that release's firmware")
    return content


def save(name: str, content: dict) -> None:
    """A power cut leaves the old file or the new one, since renaming is atomic."""
    content["format"] = FLASH_FORMAT
    with open(name + ".new", "w") as file:
        file.write(json.dumps(content))
    os.rename(name + ".new", name)
