"""The test's procedure, free of I/O. docs/detectors.md describes it."""

from wickwatch.shared.programs.sweep.machine import Sweep

TYPE_CHECKING = False
if TYPE_CHECKING:
    __all__ = ["Sweep"]
