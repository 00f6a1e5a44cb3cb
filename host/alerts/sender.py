"""Sends one message through Apprise, to those recipients of a URL who do not have it yet."""

import hashlib
import logging
import re
from typing import TYPE_CHECKING, Any

from wickwatch.host.alerts.alert import Alert

if TYPE_CHECKING:
    from apprise import Apprise, AppriseResult

CONNECT_WITHIN_S = 20.0
ANSWER_WITHIN_S = 60.0
"""Apprise allows 4 s. A slower service has the alert all the same, and would get it again at each retry."""
APPRISE_TYPES = {"info": "info", "warning": "warning", "critical": "failure"}
EVERYONE = "everyone"

Receipts = set[str]
"""Who has a message: `RECIPIENT` for all of it, and `RECIPIENT/N` for piece N of one that was split.

A recipient is named by a hash, since its address may be a secret.
"""


def send(url: str, alert: Alert, receipts: Receipts | None = None) -> "AppriseResult":
    """The result is true if every recipient now has the alert. Those who took it are added to `receipts`."""
    # Each send has its own plug-in, since several may be under way to one URL.
    services = load(url)
    for service in services:
        _keep_receipts(service, url, set() if receipts is None else receipts)
        if alert.urgent or alert.severity == "critical":
            _send_without_pauses(service)
    # Declared as text, so that Apprise escapes it for services that take HTML.
    return services.notify(
        alert.text, alert.title, notify_type=APPRISE_TYPES[alert.severity], body_format="text"
    )


def whole(receipts: Receipts) -> Receipts:
    """The recipients who have all of the message."""
    return {receipt for receipt in receipts if "/" not in receipt}


def load(url: str) -> "Apprise":
    """The first call loads Apprise's plug-ins, which takes about a second."""
    import apprise

    # Some of its messages quote the URL.
    logging.getLogger("apprise").propagate = False
    asset = apprise.AppriseAsset(
        app_id="Wickwatch",
        app_desc="Wickwatch",
        # Without image masks, messages do not link to Apprise's logos on the internet.
        image_url_mask="",
        image_url_logo="",
        # With a time limit, all sends share a few threads, which a service that hangs would use up.
        service_timeout=0,
    )
    services = apprise.Apprise(asset=asset)
    services.add(url)
    given = re.findall(r"[?&](\w+)=", url.lower())
    for service in services:
        if "cto" not in given:
            service.socket_connect_timeout = CONNECT_WITHIN_S
        if "rto" not in given:
            service.socket_read_timeout = ANSWER_WITHIN_S
        if "overflow" not in given:
            service.overflow_mode = apprise.OverflowMode.SPLIT
    return services


def _keep_receipts(service: Any, url: str, receipts: Receipts) -> None:
    """A plug-in asks `is_delivered` before each recipient, and calls `mark_delivered` when one accepts.

    Apprise forgets the answers when its call ends, so these stand in for its own.
    """
    send_piece, index, total = service.send, 0, 1

    def name_of(recipient: object) -> str:
        return hashlib.sha256(f"{url} {recipient!r}".encode()).hexdigest()[:12]

    def is_delivered(recipient: object, per_message: bool = False) -> bool:
        name = name_of(recipient)
        return name in receipts or f"{name}/{index}" in receipts

    def mark_delivered(recipient: object, per_message: bool = False) -> None:
        if (
            type(recipient) is object
        ):  # Apprise's own mark for a piece, which differs from process to process.
            return
        name = name_of(recipient)
        receipts.add(f"{name}/{index}")
        if per_message or all(f"{name}/{each}" in receipts for each in range(total)):
            receipts.add(name)

    def send_unless_delivered(**piece: Any) -> bool:
        nonlocal index, total
        index, total = piece["index"], piece["total"]
        if not (is_delivered(EVERYONE) or send_piece(**piece)):
            return False
        mark_delivered(EVERYONE)
        return True

    service.is_delivered, service.mark_delivered = is_delivered, mark_delivered
    service.send = send_unless_delivered


def _send_without_pauses(service: Any) -> None:
    """Apprise leaves up to 5.5 s between recipients. Only a wait that the service has asked for is kept."""
    throttle = service.throttle
    service.throttle = lambda last_io=None, wait=None: wait and throttle(last_io, wait)
