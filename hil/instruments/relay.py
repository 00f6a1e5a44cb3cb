"""The board that holds a relay for a heartbeat, as `firmware/cutoff.py` describes it."""

from wickwatch.hil.instruments.device import Agenda, Device, Timer
from wickwatch.hil.instruments.power_stage import Load, PowerStage


class RelayBoard(Device):
    reply_end = "\r\n"

    def __init__(self, agenda: Agenda, stage: PowerStage, load: Load) -> None:
        super().__init__(agenda)
        self._stage, self._load, self._timer = stage, load, Timer(agenda, self.reset)
        self.is_welded = False
        self.reset()

    def reset(self) -> None:
        self._may_close = False
        self._move(False)

    def answer(self, command: str) -> str | None:
        if command == "*IDN?":
            return "Wickwatch cut-off"
        holds = command.startswith("HOLD ") and self._may_close
        self._may_close |= command == "RELEASE"
        self._move(holds)
        if holds:
            self._timer.start(int(command[5:]))
        return "CLOSED" if holds else "OPEN"

    def _move(self, closed: bool) -> None:
        self._timer.stop()
        self._load.relay_closed = closed or self.is_welded
        self._stage.refresh()
