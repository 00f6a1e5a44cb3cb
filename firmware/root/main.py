"""Starts the firmware, unless `wickwatch flash` is part-way through replacing it."""

import os

if "flashing" not in os.listdir():
    from firmware.app import run

    run()
