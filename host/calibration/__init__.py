"""Calibrations of sensors and meters. They apply when a run is reduced; its raw readings never change."""

from wickwatch.host.calibration.files import load_calibration, save_calibration
from wickwatch.host.rig.calibration import Calibration

__all__ = ["Calibration", "load_calibration", "save_calibration"]
