"""What the board says of itself with each sample: how much heap and time it has to spare."""

import gc

_COLLECT_EVERY_TICKS = 10
_COLLECTIONS_PER_HEAP = 4


class Health:
    def __init__(self, status: dict) -> None:
        self._status = status
        self._ticks = 0
        status.update(least_heap_free=0, slowest_tick_ms=0)

    def before_tick(self, spool_bytes: int) -> None:
        status = self._status
        status["spool_bytes"] = spool_bytes
        if self._ticks % _COLLECT_EVERY_TICKS == 0:
            gc.collect()
            status["heap_free"] = free = gc.mem_free()
            status["least_heap_free"] = free and min(free, status["least_heap_free"] or free)
            # A heap that is left to fill up scatters what survives, until no room is left for a message.
            gc.threshold((free or 0) // _COLLECTIONS_PER_HEAP)
        self._ticks += 1

    def after_tick(self, took_ms: int) -> None:
        self._status["slowest_tick_ms"] = max(self._status["slowest_tick_ms"], took_ms)
