"""Starts the firmware, unless `wickwatch flash` is part-way through replacing it."""

import gc
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.firmware.app import App


def start_up(output_pins: list[int]) -> "App":
    from wickwatch.firmware.start_up import assemble, let_go

    # With no name left for it, its code leaves the heap once it has run.
    del sys.modules["firmware.start_up"]
    delattr(sys.modules["firmware"], "start_up")
    app = assemble(output_pins)
    let_go()
    return app


if "flashing" not in os.listdir():
    # Collecting often packs what stays, which leaves the rest of the heap in one piece.
    gc.collect()
    gc.threshold(2048)
    __import__("shared")  # By itself, so that the firmware fills the holes that loading it leaves.
    gc.collect()
    from wickwatch.firmware.app import run

    run(start_up)
