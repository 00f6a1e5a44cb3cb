"""Where is the limit? The criteria that answer it from steady points, on the board and in the reduction."""

from shared.limits.criteria import RUNAWAY, Criteria
from shared.limits.point import SteadyPoint

__all__ = ["RUNAWAY", "Criteria", "SteadyPoint"]
