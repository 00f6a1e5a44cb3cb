"""Where is the limit? The criteria that answer it from steady points, on the board and in the reduction."""

from wickwatch.shared.limits.criteria import RUNAWAY, Criteria
from wickwatch.shared.limits.point import SteadyPoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    __all__ = ["RUNAWAY", "Criteria", "SteadyPoint"]
