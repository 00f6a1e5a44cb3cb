"""One-shot timers. Their callbacks run between bytecodes and during waits, but not within a flash write."""

from machine import Timer

WATCHDOG_TIMER, PULSE_TIMER = 0, 1


def make_timer(number: int) -> Timer:
    try:
        return Timer(number)  # An ESP32 has four in hardware.
    except ValueError:
        return Timer(-1)  # rp2 has only virtual ones.
