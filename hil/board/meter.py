"""Counts the interpreter's work, the same on every run and on every computer.

MicroPython runs one scheduled callback each time that its bytecode comes to a branch. So a callback that
schedules itself again counts the branches, in any bytecode and with no change to it. Branches stand for
the bytecode that runs, and allocated bytes for the floats, strings and JSON that are made in C.
"""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_schedule = micropython.schedule  # type: ignore[attr-defined, unused-ignore]
# A build without memory statistics is charged for its branches alone.
_allocated = getattr(micropython, "mem_total", int)
_branches = [0]


def _count(count: int) -> None:
    _branches[0] = count
    _schedule(_count, count + 1)


def start_meter(costs_ns: list[int]) -> "Callable[[], int]":
    """Takes the cost of a branch and of a byte. The result gives the microseconds since its last call."""
    branch_ns, byte_ns = costs_ns
    charged_us = _allocated() * byte_ns // 1000
    _count(0)

    def computed_us() -> int:
        nonlocal charged_us
        total_us = (_branches[0] * branch_ns + _allocated() * byte_ns) // 1000
        spent_us, charged_us = total_us - charged_us, total_us
        return spent_us

    return computed_us
