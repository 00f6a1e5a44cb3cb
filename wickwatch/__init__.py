"""Wickwatch from Python. docs/api.md describes every name here; each is imported when it is first used."""

from importlib import import_module
from typing import Any

from wickwatch.shared import __version__

_EXPORTS = {
    "wickwatch.host.analyse.calorimetry": ("analyse_calorimetry",),
    "wickwatch.host.analyse.composition": ("convert_composition", "hydrate_for_water"),
    "wickwatch.host.analyse.film": ("analyse_fringes",),
    "wickwatch.host.analyse.sublimation": ("analyse_sublimation",),
    "wickwatch.host.analyse.traces": ("Trace", "read_trace"),
    "wickwatch.host.calibration": ("Calibration", "load_calibration", "save_calibration"),
    "wickwatch.host.calibration.heat_loss": ("fit_heat_loss",),
    "wickwatch.host.calibration.reference": ("fit_reference",),
    "wickwatch.host.calibration.zeroing": ("zero_sensors",),
    "wickwatch.host.errors": ("InputError", "WickwatchError"),
    "wickwatch.host.logs.mapping": ("to_recording",),
    "wickwatch.host.logs.options": ("Columns", "ReadOptions"),
    "wickwatch.host.logs.read": ("read_log",),
    "wickwatch.host.measurements.recording": ("Recording",),
    "wickwatch.host.reduction": ("Results", "reduce"),
    "wickwatch.host.reduction.pipes.correlation": ("agreement",),
    "wickwatch.host.reduction.fits.curvature": ("pressure_gradient",),
    "wickwatch.host.reduction.ageing.trend": ("trend",),
    "wickwatch.host.reduction.transients.measures": ("transients",),
    "wickwatch.host.reduction.flags": ("explain",),
    "wickwatch.host.theory.fluids": ("saturation",),
    "wickwatch.host.theory.operating_limits": ("predicted_limits",),
    "wickwatch.host.reduction.fits.power_law": ("fit_power_law",),
    "wickwatch.host.replay": ("replay",),
    "wickwatch.host.report.request": ("report",),
    "wickwatch.host.rig": ("BUILTIN_RIGS", "Rig", "Specimen", "load_rig", "load_specimen", "parse_rig"),
    "wickwatch.host.measurements.rows": ("Event", "Limit", "Point", "Transient", "Trend"),
    "wickwatch.host.store": ("open_store",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'wickwatch' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
