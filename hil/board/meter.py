"""Counts the interpreter's work, the same on every run and on every computer.

MicroPython runs one scheduled callback each time that its bytecode comes to a branch. So a callback that
schedules itself again counts the branches, in any bytecode and with no change to it. Branches stand for
the bytecode that runs, and allocated bytes for the floats, strings and JSON that are made in C.
"""

import micropython

_schedule = micropython.schedule  # type: ignore[attr-defined, unused-ignore]
# A build without memory statistics is charged for its branches alone.
_allocated = getattr(micropython, "mem_total", int)
_branches = [0]


def _count(branches: int) -> None:
    _branches[0] = branches
    _schedule(_count, branches + 1)


class Meter:
    def __init__(self, branch_ns: int, byte_ns: int) -> None:
        self._branch_ns, self._byte_ns = branch_ns, byte_ns
        self._charged_us = _allocated() * byte_ns // 1000
        _count(0)

    def take_us(self) -> int:
        """What the work since the last call would have cost the board."""
        total_us = (_branches[0] * self._branch_ns + _allocated() * self._byte_ns) // 1000
        spent_us, self._charged_us = total_us - self._charged_us, total_us
        return spent_us
