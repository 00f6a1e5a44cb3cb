"""The `thinned` events that are still to be sent.

Only a host can use them, so they wait in the journal's state until one is heard. There a later notice takes
in the earlier ones that it goes beyond. However long the board is offline, they take no room in the spool.
"""

from wickwatch.firmware.journal import Journal

NOTICES_KEY = "thinned"


class Notices:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal

    def add(self, notice: dict) -> None:
        """It has the event's fields, `run` among them."""
        others = []
        for earlier in self.take():
            if (
                earlier["run"] == notice["run"]
                and earlier["keep_every"] <= notice["keep_every"]
                and _start(notice) <= _end(earlier) <= _end(notice)
            ):
                notice["from_boot"], notice["from_seq"] = min(_start(earlier), _start(notice))
            else:
                others.append(earlier)
        others.append(notice)
        self._journal.state[NOTICES_KEY] = others
        self._journal.unsaved = True

    def take(self) -> list[dict]:
        """They stay in flash until the journal's next write, which must hold their events."""
        return self._journal.state.pop(NOTICES_KEY, [])


def _start(notice: dict) -> tuple[int, int]:
    return notice["from_boot"], notice["from_seq"]


def _end(notice: dict) -> tuple[int, int]:
    return notice["to_boot"], notice["to_seq"]
