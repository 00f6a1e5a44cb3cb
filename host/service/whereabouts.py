"""`serve.json`, by which other commands find the running host."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wickwatch.host.errors import WickwatchError
from wickwatch.host.rig.enrolment import write_private

FILE = "serve.json"
FORMAT = 1


@contextmanager
def announced(data: Path, url: str, token: str, broker_host: str, broker_port: int) -> Iterator[None]:
    broker = {"host": broker_host, "port": broker_port}
    whereabouts = {"format": FORMAT, "pid": os.getpid(), "url": url, "token": token, "broker": broker}
    try:
        write_private(data / FILE, json.dumps(whereabouts))
    except OSError as error:
        raise WickwatchError(f"cannot write {data / FILE}: {error.strerror}. Check the disk.") from None
    try:
        yield
    finally:
        (data / FILE).unlink(missing_ok=True)


def find_host(data: Path) -> dict[str, Any]:
    try:
        whereabouts = json.loads((data / FILE).read_bytes())
        later = whereabouts["format"] > FORMAT
    except PermissionError:
        raise WickwatchError(f"{data / FILE} is another user's. Run this as the user of `serve`.") from None
    except (OSError, ValueError, KeyError, TypeError):
        raise not_serving(data) from None
    if later:
        raise WickwatchError(f"the host on {data} is of a later release. Upgrade Wickwatch.")
    return whereabouts


def not_serving(data: Path) -> WickwatchError:
    return WickwatchError(
        f"no host is serving {data}. Run `wickwatch serve`, or name its folder with --data."
    )
