"""Periodic timers. Their callbacks run between bytecodes and during waits, but not within a flash write.

Each is set up once in a boot. On an ESP32, MicroPython 1.26 to 1.28 counts every `Timer.init` in one byte,
and when that wraps it resets the hardware that the clock runs on.
"""

from machine import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

WATCHDOG_TIMER, PULSE_TIMER = 0, 1


def start_timer(number: int, hz: int, callback: "Callable[[Timer], None]") -> Timer:
    try:
        timer = Timer(number)  # An ESP32 has four in hardware.
    except ValueError:
        timer = Timer(-1)  # rp2 has only virtual ones.
    timer.init(mode=Timer.PERIODIC, freq=hz, callback=callback)
    return timer
