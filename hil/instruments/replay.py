"""An instrument that says again what a real one said, from the file of `wickwatch check --record`."""

from pathlib import Path

from wickwatch.hil.instruments.device import Agenda, Device
from wickwatch.host.instruments.traffic import read_traffic


class Replay(Device):
    """It expects the commands of the recording, in their order. To any other it says nothing."""

    reply_end = ""

    def __init__(self, agenda: Agenda, path: Path, instrument: str) -> None:
        super().__init__(agenda)
        self.to_come = read_traffic(path, instrument)
        self.unexpected: list[str] = []

    def split(self, heard: bytes) -> tuple[list[str], bytes]:
        text, commands = heard.decode("latin-1"), []
        for passage in self.to_come:
            if passage.way == "sent":
                if not text.startswith(passage.text):
                    break
                commands.append(passage.text)
                text = text.removeprefix(passage.text)
        self.unexpected += [text] * bool(text)
        return commands, b""

    def answer(self, command: str) -> str | None:
        asked, reply = self.to_come.pop(0), ""
        while self.to_come and self.to_come[0].way == "received":
            passage = self.to_come.pop(0)
            reply, self.takes_s = reply + passage.text, passage.time_s - asked.time_s
        return reply or None
