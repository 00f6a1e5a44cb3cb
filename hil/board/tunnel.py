"""The board's end of the tunnel, and its virtual clock. It allocates next to nothing, to spare the heap."""

import struct

from wickwatch.hil.board import opcodes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_HANG_STEP_US = 100_000
_NEVER_US = 1 << 60


class Tunnel:
    def __init__(self) -> None:
        self.out = bytearray(2)
        """The request so far. Append operations that need no reply."""
        self.now_us = 0
        self.slept_us = 0
        """Of `now_us`. The rest was work."""
        self.flash_us = 0
        """Of that work: the time in the file system, since the watchdog was last fed."""
        self.reset_cause = 0
        self.is_rp2 = True
        self.clock_stopped = False
        """As the firmware reads it. Time still passes."""
        self.timed_pins: list[int] = []
        """Those whose edges need their exact time: the heater's switch and its relay."""
        self.computed_us: Callable[[], int] = int
        """The cost of the computing since it was last called. `int` makes it free."""
        self.alarms: dict[Any, int] = {}
        """When each running timer is due."""
        self.unique_id = b"emulated"
        self.on_pulse: Callable[[], None] | None = None
        self._told_us = self._synced_us = 0
        self._next_alarm_us = _NEVER_US
        self._slept = False
        self.clock = bytearray((opcodes.CLOCK, 0, 0, 0, 0))
        self._news = bytearray(3)

    def open(self, reader: "Any", writer: "Any", settings: dict) -> None:
        """While the firmware only sleeps, the other end hears from it every `sync_us`."""
        self._readinto, self._write, self._sync_us = reader.readinto, writer.write, settings["sync_us"]
        self.reset_cause, self.is_rp2 = settings["reset_cause"], settings["is_rp2"]
        self.timed_pins = settings["timed_pins"]

    def work(self, us: int = 0) -> int:
        """Charges for the computing so far, and returns the time. Timers go off on the way.

        Call it before what holds timers up, such as an erase, and add that to `now_us` afterwards.
        """
        until_us = self.now_us + self.computed_us() + us
        if until_us >= self._next_alarm_us:
            self._ring(until_us)
        self.now_us = max(self.now_us, until_us)
        return self.now_us

    def tell_time(self, us: int = 0) -> None:
        """Brings the other end's clock up to the board's. Call it between operations only."""
        struct.pack_into("<I", self.clock, 1, self.work(us) - self._told_us)
        self._told_us = self.now_us
        self.out.extend(self.clock)

    def set_alarm(self, timer: "Any", us: int) -> None:
        self.alarms[timer] = due_us = self.work() + us
        self._next_alarm_us = min(self._next_alarm_us, due_us)

    def _ring(self, until_us: int) -> None:
        alarms = self.alarms
        self._next_alarm_us = _NEVER_US  # One callback does not interrupt another.
        while True:
            timer, due_us = None, _NEVER_US
            for each in alarms:  # `min` would allocate, and the firmware would be charged for that.
                if alarms[each] < due_us:
                    timer, due_us = each, alarms[each]
            if timer is None or due_us > until_us:
                break
            self.now_us = max(self.now_us, due_us)
            if timer.repeat_us:
                # The beats that were held up come as one.
                alarms[timer] = self.now_us + timer.repeat_us - (self.now_us - due_us) % timer.repeat_us
            else:
                del alarms[timer]
            timer.callback(timer)
        self._next_alarm_us = due_us

    def sleep(self, us: int) -> None:
        self.slept_us += us
        self.tell_time(us)
        self._slept = True
        if self.now_us - self._synced_us >= self._sync_us:
            self.sync()

    def before_reading(self) -> None:
        """Catches up with the world, if time has passed. Call it before appending a bus read."""
        if self._slept:
            self.sync()

    def ask(self, reply: "bytearray | memoryview", data: bytes | bytearray = b"") -> None:
        """Sends the request, whose last operation needs this reply.

        `data` ends the request. It goes by itself, since `out` would keep the heap that it had grown to.
        """
        out = self.out
        length = len(out) - 2 + len(data)
        out[0], out[1] = length & 0xFF, length >> 8
        self._write(out)
        if data:
            self._write(data)
        out[2:] = b""
        if self._readinto(reply) != len(reply):
            raise SystemExit  # the emulator has gone

    def sync(self) -> None:
        self._slept, self._synced_us = False, self.now_us
        self.out.append(opcodes.SYNC)
        news = self._news
        self.ask(news)
        if self.on_pulse:
            for _ in range(news[0] | news[1] << 8):
                self.on_pulse()
        if news[2] == opcodes.EXCEPTION:
            raise RuntimeError("injected fault")
        if news[2] == opcodes.MEMORY_ERROR:
            raise MemoryError("injected fault")
        if news[2] == opcodes.FREEZE:
            self.alarms.clear()
        if news[2] in (opcodes.HANG, opcodes.FREEZE):
            self.idle()

    def idle(self) -> None:
        """Lets time pass until the board is reset."""
        while True:
            self.sleep(_HANG_STEP_US)


tunnel = Tunnel()
