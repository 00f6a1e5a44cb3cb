"""Calibrations of sensors and meters. They apply when a run is reduced; its raw readings never change."""

from host.calibration.files import load_calibration, save_calibration
from host.calibration.model import Calibration

__all__ = ["Calibration", "load_calibration", "save_calibration"]
