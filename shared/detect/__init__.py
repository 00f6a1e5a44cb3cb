"""The steady-state and dry-out detectors. They run on the board, in constant memory and 32-bit floats."""

from wickwatch.shared.detect.detectors import DEFAULT_TOLERANCE_K, Detectors

TYPE_CHECKING = False
if TYPE_CHECKING:
    __all__ = ["DEFAULT_TOLERANCE_K", "Detectors"]
