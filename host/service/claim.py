"""One `serve` to a data folder."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from wickwatch.host.errors import InputError, WickwatchError

LOCK_FILE = "serve.lock"
WAIT_S = 0.5
"""Other commands hold the lock for an instant, to see whether a host is there."""


@contextmanager
def claim(data: Path) -> Iterator[None]:
    """The system lets go of this lock however its process ends."""
    _check_folder(data)
    lock = FileLock(data / LOCK_FILE)
    try:
        data.mkdir(parents=True, exist_ok=True)
        lock.acquire(WAIT_S)
    except Timeout:
        raise WickwatchError(
            f"another `wickwatch serve` is already using {data}. Stop it, or give another folder with --data."
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot write to {data}: {error.strerror}. Give another folder with --data."
        ) from None
    try:
        yield
    finally:
        lock.release()


def is_claimed(data: Path) -> bool:
    _check_folder(data)
    if not os.path.exists(data / LOCK_FILE):
        return False
    try:
        with FileLock(data / LOCK_FILE, blocking=False):
            return False
    except OSError:  # Timeout is one; so is a lock file that belongs to another user.
        return True


def _check_folder(data: Path) -> None:
    if os.path.exists(data) and not os.path.isdir(data):
        raise InputError(f"{data} is a file and not a folder. Give a folder with --data.")
