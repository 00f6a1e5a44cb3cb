"""A whole program for a board whose one job is to hold a relay while a computer's heartbeat lasts.

`wickwatch flash` copies it as main.py, with a call to `run`. It takes lines on its USB port:

    *IDN?      gives its name
    HOLD 10    closes the relay for 10 s more, and gives CLOSED
    RELEASE    opens it, and gives OPEN

After a start or a missed heartbeat, HOLD gives OPEN until a RELEASE has come. So a computer that wakes from
sleep cannot put the power back unawares.
"""

import select
import sys
import time

from machine import WDT, Pin

_LONGEST_HOLD_S = 60
_POLL_MS = 50
_LONGEST_LINE = 32
_WATCHDOG_MS = 4000


class Cutoff:
    def __init__(self, relay: Pin) -> None:
        self._relay = relay
        self._may_close = False
        self._held_ms, self._since_ms = 0, time.ticks_ms()

    def answer(self, line: str) -> str:
        word, _, seconds = line.strip().partition(" ")
        if word == "*IDN?":
            return "Wickwatch cut-off"
        if word == "RELEASE":
            self._may_close, self._held_ms = True, 0
        elif word == "HOLD" and seconds.isdigit() and self._may_close:
            self._held_ms, self._since_ms = 1000 * min(int(seconds), _LONGEST_HOLD_S), time.ticks_ms()
        self.watch()
        return "CLOSED" if self._held_ms else "OPEN"

    def watch(self) -> None:
        if self._held_ms and time.ticks_diff(time.ticks_ms(), self._since_ms) > self._held_ms:
            self._may_close, self._held_ms = False, 0
        self._relay.value(self._held_ms > 0)


def run(pin: int) -> None:
    relay = Pin(pin, Pin.OUT, value=0)
    cutoff, watchdog, line = Cutoff(relay), WDT(timeout=_WATCHDOG_MS), ""
    console = select.poll()
    console.register(sys.stdin, select.POLLIN)
    try:
        while True:
            letter = sys.stdin.read(1) if console.poll(_POLL_MS) else ""
            cutoff.watch()
            if letter != "\n":
                line = (line + letter)[:_LONGEST_LINE]
            elif line:
                print(cutoff.answer(line))
                line = ""
            watchdog.feed()
    finally:
        relay.value(0)
