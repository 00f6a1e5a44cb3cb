"""`serve.json`, by which other commands find the running host.

A full disk still takes an empty file. There the host's address is given in the name of one.
"""

import json
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from wickwatch.host.errors import WickwatchError
from wickwatch.host.provisioning.enrolment import write_private
from wickwatch.host.service.passwords import PAGE_USER, known_password

FILE = "serve.json"
FORMAT = 1
SIGNPOST = f"serve-{FORMAT}-at-"

log = logging.getLogger(__name__)


@contextmanager
def announced(data: Path, url: str, token: str, broker_host: str, broker_port: int) -> Iterator[None]:
    broker = {"host": broker_host, "port": broker_port}
    address = {"format": FORMAT, "pid": os.getpid(), "url": url, "token": token, "broker": broker}
    _withdraw(data)
    path = data / FILE
    try:
        write_private(path, json.dumps(address))
    except OSError:
        try:
            (path := data / f"{SIGNPOST}{quote(url, safe='')}").touch(0o600)
        except OSError as error:
            log.warning("Cannot write to %s: %s. Only the page can stop a rig.", data, error.strerror)
    try:
        yield
    finally:
        # If the folder has been replaced, another host may have announced itself there since.
        with suppress(OSError, ValueError):
            if path.name != FILE or json.loads(path.read_bytes()) == address:
                path.unlink()


def _withdraw(data: Path) -> None:
    """Removes what a killed host has left."""
    for path in (data / FILE, *data.glob(f"{SIGNPOST}*")):
        with suppress(OSError):
            path.unlink()


def find_host(data: Path) -> dict[str, Any]:
    for signpost in data.glob(f"{SIGNPOST}*"):
        return {
            "url": unquote(signpost.name.removeprefix(SIGNPOST)),
            "token": known_password(data, PAGE_USER),
        }
    try:
        address = json.loads((data / FILE).read_bytes())
        later = address["format"] > FORMAT
    except PermissionError:
        raise WickwatchError(f"{data / FILE} is another user's. Run this as the user of `serve`.") from None
    except (OSError, ValueError, KeyError, TypeError):
        raise not_serving(data) from None
    if later:
        raise WickwatchError(f"the host on {data} is of a later release. Upgrade Wickwatch.")
    return address


def not_serving(data: Path) -> WickwatchError:
    return WickwatchError(
        f"no host is serving {data}. Run `wickwatch serve`, or name its folder with --data."
    )
