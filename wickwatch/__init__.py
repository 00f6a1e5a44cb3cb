"""Wickwatch from Python. docs/api.md describes every name here; each is imported when it is first used."""

from importlib import import_module
from typing import Any

from shared import __version__

_EXPORTS = {
    "host.calibration": ("Calibration", "load_calibration", "save_calibration"),
    "host.calibration.reference": ("fit_reference",),
    "host.calibration.zeroing": ("zero_sensors",),
    "host.errors": ("InputError", "WickwatchError"),
    "host.logs.mapping": ("to_recording",),
    "host.logs.options": ("Columns", "ReadOptions"),
    "host.logs.read": ("read_log",),
    "host.recording": ("Recording",),
    "host.reduction": ("Results", "reduce"),
    "host.reduction.correlation": ("agreement",),
    "host.reduction.curvature": ("pressure_gradient",),
    "host.reduction.flags": ("explain",),
    "host.reduction.fluids": ("saturation",),
    "host.reduction.operating_limits": ("predicted_limits",),
    "host.reduction.power_law": ("fit_power_law",),
    "host.rig": ("BUILTIN_RIGS", "Rig", "load_rig", "parse_rig"),
    "host.store": ("open_store",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'wickwatch' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
