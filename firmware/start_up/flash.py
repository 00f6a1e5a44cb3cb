"""Versioned JSON files in the board's flash."""

import json

from wickwatch.shared.protocol import FLASH_FORMAT
from wickwatch.shared.wording import Wording


def load(name: str) -> dict:
    with open(name) as file:
        data = json.load(file)
    check_format(data, name)
    return data


def check_format(data: dict, name: str) -> None:
    if data["format"] > FLASH_FORMAT:
        raise ValueError(str(Wording("{} is from a later release; flash that release's firmware", name)))
