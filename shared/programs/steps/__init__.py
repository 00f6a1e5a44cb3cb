"""A plan of steps, for life, cycling and start-up tests. docs/plans-of-steps.md describes it."""

from wickwatch.shared.programs.steps.cycling import Steps

TYPE_CHECKING = False
if TYPE_CHECKING:
    __all__ = ["Steps"]
