"""Where alerts go. An Apprise URL holds a secret, so it stays in one owner-only file and is never shown."""

import json
import logging
import re
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from wickwatch.host.alerts.alert import Alert
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.recording import Row
from wickwatch.host.rig.enrolment import write_private

if TYPE_CHECKING:
    from apprise import Apprise, AppriseResult

FILE_NAME = "alert-destinations.json"
FORMAT = 1
MAX_DESTINATIONS = 20
MAX_URL_CHARS = 4096
CONNECT_WITHIN_S = 20.0
ANSWER_WITHIN_S = 60.0
"""Apprise allows 4 s. A slower service has the alert all the same, and would get it again at each retry."""
APPRISE_TYPES = {"info": "info", "warning": "warning", "critical": "failure"}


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


class Sender:
    """Sends to one destination. Building it loads Apprise's plug-ins, which takes about a second."""

    def __init__(self, destination: Destination) -> None:
        self._apprise = _load(destination.url)

    def __call__(self, alert: Alert) -> bool:
        return bool(self.notify(alert))

    def notify(self, alert: Alert) -> "AppriseResult":
        kind = APPRISE_TYPES[alert.severity]
        # Declared as text, so that Apprise escapes it for services that take HTML.
        return self._apprise.notify(alert.text, alert.title, notify_type=kind, body_format="text")


def try_destination(destination: Destination) -> str | None:
    """Sends a test message. Returns why it failed, or None."""
    message = "This is a test. Wickwatch's alerts will arrive here."
    result = Sender(destination).notify(Alert("test", "info", "Wickwatch: test", message))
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
    services = _load(url)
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


def _load(url: str) -> "Apprise":
    import apprise

    # Some of its messages quote the URL.
    logging.getLogger("apprise").propagate = False
    # Without image masks, messages do not link to Apprise's logos on the internet.
    asset = apprise.AppriseAsset(
        app_id="Wickwatch",
        app_desc="Wickwatch",
        image_url_mask="",
        image_url_logo="",
        service_timeout=2 * (CONNECT_WITHIN_S + ANSWER_WITHIN_S),
    )
    services = apprise.Apprise(asset=asset)
    services.add(url)
    for service in services:
        if not re.search(r"[?&]cto=", url, re.IGNORECASE):
            service.socket_connect_timeout = CONNECT_WITHIN_S
        if not re.search(r"[?&]rto=", url, re.IGNORECASE):
            service.socket_read_timeout = ANSWER_WITHIN_S
    return services
