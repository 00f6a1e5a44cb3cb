"""Thins the samples that belong to no run as they are taken, while no host acknowledges anything.

The start of such a stretch is in the journal before any of it is left out, so the stretch goes on through
power cuts. It ends, in one notice, when a host is heard or a run begins.
"""

from wickwatch.firmware.journal import Journal
from wickwatch.firmware.outbox.notices import Notices

STRETCH_KEY = "thinning_idle"
_KEEP_EVERY = 64
_WHOLE_MS = 600_000  # a short outage, or a rig that cools after its run
_WHOLE_WITHOUT_ROOM_MS = 20_000  # a host that is there has answered by then


class IdleThinning:
    def __init__(self, journal: Journal, notices: Notices) -> None:
        self._journal = journal
        self._notices = notices
        self._alone_since_ms = 0

    def keeps(self, seq: int, ms: int, has_room: bool) -> bool:
        """Whether this idle sample is to be kept for the host."""
        journal = self._journal
        stretch = journal.state.get(STRETCH_KEY)
        if not stretch:
            if ms - self._alone_since_ms < (_WHOLE_MS if has_room else _WHOLE_WITHOUT_ROOM_MS):
                return True
            stretch = {"from_boot": journal.state["boot"], "from_seq": seq, "keep_every": _KEEP_EVERY}
            journal.state[STRETCH_KEY], journal.unsaved = stretch, True
        # With no room, the spacing grows past each sample that falls due. None grows past a boot's first.
        while not has_room and seq and seq % stretch["keep_every"] == 0:
            stretch["keep_every"] *= 2
            journal.unsaved = True
        return seq % stretch["keep_every"] == 0

    def end_before(self, seq: int, ms: int) -> None:
        """This sample is a run's, or a host has been heard."""
        self._alone_since_ms = ms
        state = self._journal.state
        if STRETCH_KEY in state:
            self._notices.add(
                dict(state.pop(STRETCH_KEY), run=None, to_boot=state["boot"], to_seq=max(0, seq - 1))
            )
