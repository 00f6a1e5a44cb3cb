"""Runs heavy work in a child process of low priority, so that it never slows ingest or swells `serve`."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from wickwatch.host.errors import WickwatchError

if sys.platform == "win32":
    from multiprocessing.connection import PipeConnection as Connection
else:
    from multiprocessing.connection import Connection

IDLE_S = 120.0
"""The child ends after this long without work, and gives its memory back."""
NICENESS = 10

Result = TypeVar("Result")


class Worker:
    """Does one job at a time. The child is started when it is needed, and ends with its parent."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pipe: Connection | None = None

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        with self._lock:
            for _ in ("the child that may have gone idle", "a new child"):
                pipe = self._pipe = self._pipe or _start_child()
                try:
                    pipe.send((function, arguments))
                    result, error = pipe.recv()
                except (EOFError, OSError):
                    pipe.close()
                    self._pipe = None
                    continue
                if error:
                    raise error
                return result
        raise WickwatchError("the process that works this out was ended. Check the host's free memory.")


def _start_child() -> Connection:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    with theirs:
        context.Process(target=_work, args=(theirs,), daemon=True).start()
    return ours


def _work(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's business.
    if sys.platform != "win32":
        os.nice(NICENESS)
    with suppress(EOFError, OSError):
        while pipe.poll(IDLE_S):
            function, arguments = pipe.recv()
            answer: tuple[Any, WickwatchError | None]
            try:
                answer = function(*arguments), None
            except WickwatchError as error:
                answer = None, error
            except Exception as error:
                answer = None, WickwatchError(f"it could not be worked out: {error!r:.200}.")
            pipe.send(answer)
