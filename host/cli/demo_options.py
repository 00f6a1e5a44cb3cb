"""The options that `demo` and `hil` share."""

import math
import re
from dataclasses import dataclass
from typing import Annotated

import typer

from wickwatch.host.errors import InputError

_SECONDS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600}
_FAULT = re.compile(r"(?P<name>[\w-]+)(?::(?P<sensor>.+))?@(?P<number>\d+(?:\.\d+)?)(?P<unit>s|m|min|h|)")

Headless = Annotated[bool, typer.Option("--headless", help="Open no browser, and never wait.")]
Faults = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME[:SENSOR]@TIME",
        help="Inject a fault this long into the run, such as coolant-stops@20m, or mend@30m to repair "
        "the rig. May be repeated.",
    ),
]
Seed = Annotated[
    int, typer.Option(metavar="N", help="Chooses the emulated noise. The same seed gives the same run.")
]


@dataclass(frozen=True)
class PlannedFault:
    name: str
    sensor: str | None
    after_s: float


def parse_speed(text: str) -> float | None:
    if text.lower() == "max":
        return None
    try:
        speed = float(text)
    except ValueError:
        speed = math.nan
    if not 1 <= speed < math.inf:
        raise InputError(f"--speed cannot be {text!r}. Give a number from 1 up, or max.")
    return speed


def parse_fault(text: str) -> PlannedFault:
    match = _FAULT.fullmatch(text)
    if not match:
        raise InputError(
            f"--fault cannot be {text!r}. Write NAME@TIME, such as sensor-open@600 or hang@1.5h."
        )
    return PlannedFault(match["name"], match["sensor"], float(match["number"]) * _SECONDS[match["unit"]])
