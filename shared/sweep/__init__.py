"""The test's procedure, free of I/O. docs/detectors.md describes it."""

from wickwatch.shared.sweep.machine import Sweep

__all__ = ["Sweep"]
