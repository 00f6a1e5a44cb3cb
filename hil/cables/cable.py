"""What the emulator needs from the way to the host."""

import time
from math import inf
from subprocess import Popen

from wickwatch.hil.cables.delivery import Delivery

_PATIENCE_S = 10.0


class Cable:
    def __init__(self) -> None:
        self.delivery = Delivery()

    def carry(self, now_s: float, until_level: bool = False) -> None:
        """Moves what is waiting at both ends, and holds the clock while the host is too far behind."""
        self.move(now_s, 0)
        due_s = inf if until_level else now_s
        self.await_host(now_s, due_s)
        for kind, message in self.delivery.release(due_s):
            self.hand_over(kind, message)

    def await_host(self, now_s: float, due_s: float = inf) -> None:
        """Until it has answered all that is due by `due_s`."""
        give_up_s = time.monotonic() + _PATIENCE_S
        while self.behind(due_s):
            if time.monotonic() > give_up_s:
                self.stop_waiting()
            self.move(now_s, 0.05)

    def behind(self, now_s: float) -> bool:
        return self.delivery.overdue(now_s)

    def stop_waiting(self) -> None:
        self.delivery.host_is_away = True
        self.delivery.forget()

    def attach(self, board: Popen[bytes] | None) -> None:
        """The board has started, or with None has stopped."""
        self.delivery.forget()

    def move(self, now_s: float, wait_s: float) -> None:
        raise NotImplementedError

    def hand_over(self, kind: str, message: bytes) -> None:
        """Gives the board a message that `delivery` has held back."""
        raise NotImplementedError

    def cut(self) -> None:
        """Starts an outage."""
        raise NotImplementedError

    def mend(self) -> None:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError
