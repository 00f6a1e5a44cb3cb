"""Starts the firmware, unless `wickwatch flash` is part-way through replacing it."""

import gc
import os

if "flashing" not in os.listdir():
    # Collecting often packs what stays, which leaves the rest of the heap in one piece.
    gc.collect()
    gc.threshold(2048)
    from wickwatch.firmware.app import run

    run()
