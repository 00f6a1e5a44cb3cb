"""Tells on standard error how long work is getting on. Short work says nothing."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from wickwatch.host.export.readable import printable

EVERY_S = 3.0
LEAST_SHARE = 0.05
"""Of a pass, between two lines, so that an export of many minutes does not fill the screen."""


@contextmanager
def still_working(doing: str) -> Iterator[None]:
    """For work of an unknown length. The lines come further apart as it goes on."""
    done, began_s = threading.Event(), time.monotonic()

    def tell() -> None:
        while not done.wait(max(EVERY_S, (time.monotonic() - began_s) / 4)):
            spent_s = time.monotonic() - began_s
            print(f"wickwatch: {printable(doing)}, {spent_s:.0f} s so far", file=sys.stderr, flush=True)

    (teller := threading.Thread(target=tell, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        teller.join()


class SlowProgress:
    def __init__(self, run_id: str, what: str) -> None:
        self._run_id, self._what = printable(run_id), what
        self._told_s, self._told = time.monotonic(), 0.0

    def __call__(self, passes: int, share: float) -> None:
        if time.monotonic() - self._told_s < EVERY_S or abs(passes + share - self._told) < LEAST_SHARE:
            return
        self._told_s, self._told = time.monotonic(), passes + share
        doing = "reading the run" if passes == 1 else f"exporting its {self._what}"
        print(f"wickwatch: {self._run_id}: {doing}, {100 * share:.0f} %", file=sys.stderr, flush=True)
