"""Where alerts go. An Apprise URL holds a secret, so it stays in one owner-only file and is never shown."""

import json
import re
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path

from wickwatch.host.alerts.alert import Alert
from wickwatch.host.alerts.sender import load, send
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.measurements.recording import Row
from wickwatch.host.provisioning.enrolment import write_private

FILE_NAME = "alert-destinations.json"
FORMAT = 1
MAX_DESTINATIONS = 20
MAX_URL_CHARS = 4096


@dataclass(frozen=True)
class Destination:
    id: int
    service: str
    name: str
    added_unix: float
    url: str = field(repr=False)

    @property
    def label(self) -> str:
        return f"destination {self.id} ({self.name or self.service})"

    def as_row(self) -> Row:
        return {"id": self.id, "service": self.service, "name": self.name}


def try_destination(destination: Destination) -> str | None:
    """Sends a test message. Returns why it failed, or None."""
    message = "This is a test. Wickwatch's alerts will arrive here."
    result = send(destination.url, Alert("test", "info", "Wickwatch: test", message))
    if result:
        return None
    # Apprise's own words may quote the URL, so only a status code is taken from them.
    status = re.search(r"error=(\d{3})\b", " ".join(entry.message for entry in result.logs()))
    return f"failed with status {status[1]}" if status else "failed: it could not be reached, or refused"


def read_destinations(data: Path) -> list[Destination]:
    path = data / FILE_NAME
    try:
        table = json.loads(path.read_bytes())
        if table["format"] <= FORMAT:
            return [Destination(**entry) for entry in table["destinations"]]
    except FileNotFoundError:
        return []
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"cannot read {path}. Remove it, and run `wickwatch alerts add` again.") from None
    raise InputError(f"{path} is from a later release. Upgrade Wickwatch.")


def add_destination(data: Path, url: str, name: str = "") -> Destination:
    url, present = url.strip(), read_destinations(data)
    if len(url) > MAX_URL_CHARS:
        raise InputError(f"the URL is over {MAX_URL_CHARS} characters long. Check what was pasted.")
    if not name.isprintable():
        raise InputError("the name has a control character in it. Use plain text.")
    for other in present:
        if other.url == url:
            raise InputError(f"that URL is already {other.label}. Try it with `wickwatch alerts test`.")
    if len(present) >= MAX_DESTINATIONS:
        raise InputError(f"there are already {MAX_DESTINATIONS} destinations. Remove one first.")
    services = load(url)
    if len(services) != 1:
        raise InputError(
            "Apprise does not take that as one URL. Give one such as ntfys://ntfy.sh/TOPIC, or "
            "jsons://HOST/PATH in place of a webhook's https://HOST/PATH."
        )
    number = max((other.id for other in present), default=0) + 1
    added = Destination(number, str(services[0].service_name), name, time.time(), url)
    _write(data, [*present, added])
    return added


def remove_destination(data: Path, number: int) -> Destination:
    present = {destination.id: destination for destination in read_destinations(data)}
    if number not in present:
        raise InputError(f"there is no destination {number}. See `wickwatch alerts list`.")
    removed = present.pop(number)
    _write(data, list(present.values()))
    return removed


def _write(data: Path, destinations: list[Destination]) -> None:
    table = {"format": FORMAT, "destinations": [asdict(destination) for destination in destinations]}
    try:
        write_private(data / FILE_NAME, json.dumps(table, indent=1))
    except OSError as error:
        raise WickwatchError(f"cannot write {data / FILE_NAME}: {error.strerror}. Check --data.") from None
