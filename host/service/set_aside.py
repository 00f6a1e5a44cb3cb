"""Counts the messages that could not be stored, and keeps the last few to look at."""

import json
import threading
import time
from collections import Counter, deque
from contextlib import suppress
from pathlib import Path
from typing import Any

from wickwatch.host.provisioning.enrolment import write_private

FILE = "set-aside.json"
FORMAT = 1
KEPT_MESSAGES = 100
KEPT_BYTES = 1024


class SetAside:
    def __init__(self, data: Path) -> None:
        self._path = data / FILE
        self._lock = threading.Lock()
        self._unsaved = False
        self.counts: Counter[str] = Counter()
        """By rig id."""
        self._recent: deque[dict[str, Any]] = deque(maxlen=KEPT_MESSAGES)
        # The file is only an aid to fault-finding, so one that cannot be read is begun again.
        with suppress(OSError, ValueError, KeyError, TypeError):
            saved = json.loads(self._path.read_bytes())
            if saved["format"] == FORMAT:
                self.counts.update({rig_id: int(count) for rig_id, count in dict(saved["counts"]).items()})
                self._recent.extend(saved["recent"])

    def add(self, rig_id: str, kind: str, payload: bytes, why: str) -> None:
        start = payload[:KEPT_BYTES].decode(errors="backslashreplace")
        with self._lock:
            self.counts[rig_id] += 1
            self._recent.append(
                {"unix": time.time(), "rig": rig_id, "kind": kind, "why": why, "start": start}
            )
            self._unsaved = True

    def save(self) -> None:
        if not self._unsaved:
            return
        with self._lock:
            text = json.dumps({"format": FORMAT, "counts": self.counts, "recent": [*self._recent]}, indent=1)
            self._unsaved = False
        with suppress(OSError):  # Ingest reports a full disk.
            write_private(self._path, text)
