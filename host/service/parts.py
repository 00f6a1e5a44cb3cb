"""Starts the host's threads in order, and stops them in reverse."""

from contextlib import ExitStack
from typing import Protocol


class Part(Protocol):
    def start(self) -> None: ...

    def stop(self) -> None: ...


def run_during(stack: ExitStack, *parts: Part) -> None:
    for part in parts:
        part.start()
        stack.callback(part.stop)
