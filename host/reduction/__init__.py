"""From readings to results, each with its 95 % uncertainty. Nothing here reads or writes a file."""

from wickwatch.host.reduction.results import Results, reduce

__all__ = ["Results", "reduce"]
