"""Puts the firmware together. This package runs once, and `main.py` then lets go of it to free its heap.

So nothing outside it may import it, and it may define no class or function that stays in use.
"""

from wickwatch.firmware.start_up.assembly import assemble

__all__ = ["assemble"]
