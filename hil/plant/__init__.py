"""The thermal plant behind the emulated sensors. docs/plant.md describes the model."""

from hil.plant.plant import Plant

__all__ = ["Plant"]
