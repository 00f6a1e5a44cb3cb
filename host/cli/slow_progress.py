"""Tells on standard error how far a long read of a run has come. A short one says nothing."""

import sys
import time

from wickwatch.host.export.readable import printable

EVERY_S = 3.0
LEAST_SHARE = 0.05
"""Of a pass, between two lines, so that an export of many minutes does not fill the screen."""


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
