"""Starts the firmware, unless `wickwatch flash` is part-way through replacing it."""

import gc
import os

if "flashing" not in os.listdir():
    # Collecting often packs what stays, which leaves the rest of the heap in one piece.
    gc.collect()
    gc.threshold(2048)
    __import__("shared")  # By itself, so that the firmware fills the holes that loading it leaves.
    gc.collect()
    from wickwatch.firmware.app import run

    run()
