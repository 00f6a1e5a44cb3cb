"""The host's present troubles, each under a key."""

import logging

log = logging.getLogger(__name__)


class Problems:
    def __init__(self) -> None:
        self._present: dict[str, str] = {}

    def report(self, key: str, message: str) -> None:
        if key not in self._present:
            log.warning("%s", message)
        self._present[key] = message

    def clear(self, key: str) -> None:
        if self._present.pop(key, None):
            log.info("Over now: %s", key.replace("_", " "))

    def present(self) -> dict[str, str]:
        return self._present.copy()
