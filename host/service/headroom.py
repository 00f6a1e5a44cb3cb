"""Warns of a board that is close to running out of time or of memory."""

from typing import Any

from wickwatch.shared.timing import TICK_BUDGET_MS

SLOW_TICK_MS = round(0.9 * TICK_BUDGET_MS)
LOW_HEAP_BYTES = 24_000
"""What is free lies in pieces, so a message or an open file can find no room while 15 kB are left."""


def headroom(status: dict[str, Any]) -> dict[str, Any]:
    """From a live sample's status. Release 0.1.0 reports neither figure."""
    tick_ms, heap = (_count(status.get(name)) for name in ("slowest_tick_ms", "least_heap_free"))
    warnings = []
    if tick_ms is not None and tick_ms > SLOW_TICK_MS:
        warnings.append(
            f"its slowest tick took {tick_ms} ms, and past {TICK_BUDGET_MS} ms a reading comes late. "
            "If it grows, use fewer sensors or a faster board."
        )
    if heap is not None and heap < LOW_HEAP_BYTES:
        warnings.append(
            f"its free heap has been down to {heap / 1000:.0f} kB, and running out trips the run. "
            "Use fewer sensors, no TLS, or a board with more memory."
        )
    return {"slowest_tick_ms": tick_ms, "least_heap_free": heap, "warnings": warnings}


def _count(value: object) -> int | None:
    return value if isinstance(value, int) and 0 <= value < 2**31 else None
