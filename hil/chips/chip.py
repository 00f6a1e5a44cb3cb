"""What every chip emulator has, and what a thermocouple converter is wired to."""

from collections.abc import Callable
from dataclasses import dataclass

Now = Callable[[], float]
"""Seconds on the emulator's clock."""


@dataclass
class Junction:
    """A thermocouple, as its converter's terminals see it."""

    hot_c: Callable[[], float]
    """One noisy measurement."""
    cold_c: float
    open: bool = False
    touches_supply: bool = False


class Chip:
    present = True
    """False when it has vanished from the bus."""
    frozen = False
    """True when it has stopped converting and keeps its last result."""

    def reset(self) -> None:
        """Returns to the power-on state, as after a brown-out."""
        raise NotImplementedError


class SpiChip(Chip):
    modes: tuple[int, ...] = ()

    def select(self) -> None:
        raise NotImplementedError

    def transfer(self, data: bytes) -> bytes:
        """One byte out for each byte in. A frame may come in several pieces."""
        raise NotImplementedError

    def deselect(self) -> None:
        raise NotImplementedError


class I2cChip(Chip):
    def write(self, data: bytes) -> None:
        raise NotImplementedError

    def read(self, count: int) -> bytes:
        raise NotImplementedError


def clamped(counts: float, bits: int) -> int:
    """The nearest number that a signed register of so many bits can hold."""
    limit = 1 << bits - 1
    return max(-limit, min(limit - 1, round(counts)))
