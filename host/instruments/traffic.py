"""A record of all that was said to instruments and by them, as lines of JSON."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TextIO

from wickwatch.host.instruments.clock import Clock
from wickwatch.host.instruments.link import Tap


@dataclass(frozen=True)
class Passage:
    time_s: float
    instrument: str
    way: str
    """`sent` to it, or `received` from it."""
    text: str
    """The bytes, read as Latin-1."""


class Recorder:
    def __init__(self, file: TextIO, clock: Clock) -> None:
        self._file, self._clock, self._began_s = file, clock, clock.now_s()

    def tap(self, instrument: str) -> Tap:
        def write(way: str, data: bytes) -> None:
            time_s = round(self._clock.now_s() - self._began_s, 3)
            passage = Passage(time_s, instrument, way, data.decode("latin-1"))
            print(json.dumps(asdict(passage)), file=self._file, flush=True)

        return write


def read_traffic(path: Path, instrument: str) -> list[Passage]:
    passages = [Passage(**json.loads(line)) for line in path.read_text("utf-8").splitlines()]
    return [passage for passage in passages if passage.instrument == instrument]
