"""Finds a chip's emulator by its name: "max31856" is the class Max31856, in max31856.py."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def emulator_of(chip: str) -> Callable[..., Any]:
    """Each takes the clock, and then what it measures: a `Junction`, a `Meter`, or its inputs' volts."""
    return getattr(import_module(f"{__package__}.{chip}"), chip.capitalize())
