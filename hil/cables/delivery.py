"""Watches records and acknowledgements go by, so that the clock can wait for the host.

At full speed a virtual time-out would pass before a real packet arrived.
"""

import json
import re
from collections import deque

from wickwatch.shared.protocol import ACK, SAMPLE

LIVE_LEAD_S = 12.0
"""How far the board may run ahead of the host. Well inside its own time-outs, and a command's life."""

_RECORD = re.compile(rb'\{"boot":(\d+),"seq":(\d+),')


class Delivery:
    def __init__(self) -> None:
        self.host_is_away = False
        """Set when waiting has been in vain. The next acknowledgement clears it."""
        self.live_samples = 0
        self._awaited: deque[tuple[str, int, int, float]] = deque()
        self._urgent = 0

    def sent(self, topic: bytes, payload: bytes, now_s: float) -> None:
        if match := _RECORD.match(payload):
            kind = topic.rpartition(b"/")[2].decode()
            live = kind == SAMPLE and b'"status"' in payload
            self.live_samples += live
            if not self.host_is_away:
                self._urgent += not live
                self._awaited.append((kind, int(match[1]), int(match[2]), now_s + LIVE_LEAD_S if live else 0))

    def received(self, topic: bytes, payload: bytes) -> None:
        if not topic.endswith(ACK.encode()):
            return
        try:
            committed = json.loads(payload)["body"]["committed"]
            ranges = [(kind, boot, first, last) for kind, boot, first, last in committed]
        except (ValueError, KeyError, TypeError):
            return
        self.host_is_away = False
        # Messages keep their order, so whatever went before an acknowledged record is stored or lost.
        done = 0
        for count, (kind, boot, seq, _) in enumerate(self._awaited, 1):
            for acked_kind, acked_boot, first, last in ranges:
                if first <= seq <= last and kind == acked_kind and boot == acked_boot:
                    done = count
        for _ in range(done):
            self._urgent -= not self._awaited.popleft()[3]

    def overdue(self, now_s: float) -> bool:
        return bool(self._awaited) and (self._urgent > 0 or self._awaited[0][3] <= now_s)

    def forget(self) -> None:
        self._awaited.clear()
        self._urgent = 0
