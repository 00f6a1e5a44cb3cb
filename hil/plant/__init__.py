"""The thermal plant behind the emulated sensors. docs/emulator.md describes the model."""

from wickwatch.hil.plant.plant import Plant

__all__ = ["Plant"]
