"""Writes lines through the v2 API, which InfluxDB 1.8, 2 and 3 all accept."""

import re
from collections.abc import Sequence
from urllib.parse import urlsplit

from influxdb_client import InfluxDBClient, WriteService
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError, NewConnectionError, ProtocolError

from wickwatch.host.errors import InputError, WickwatchError

TIMEOUT_MS = 10_000
WRITTEN = 204
BAD_LINES = (400, 422)
EXPIRED = re.compile(r"partial write.*(beyond|outside)( of)?( the)? retention", re.DOTALL)
"""InfluxDB has then written the batch's other lines."""
CURES = {
    401: "Check WICKWATCH_INFLUX_TOKEN.",
    403: "Check that WICKWATCH_INFLUX_TOKEN may write to the bucket.",
    404: "Check --influx-bucket and --influx-org, and that it is InfluxDB 1.8 or later.",
}


class LinesRefused(WickwatchError):
    """The server works, but will not take these lines."""


class ServerGone(WickwatchError):
    """The server may have died."""


class Influx:
    def __init__(self, url: str, bucket: str, org: str, token: str = "") -> None:
        self.url = _check_url(url)
        self.name = f"{self.url} {org} {bucket}"
        """What its progress is kept under."""
        self._bucket, self._org, self._token = bucket, org, token.strip()
        if not (self._token.isascii() and self._token.isprintable()):
            raise InputError("WICKWATCH_INFLUX_TOKEN holds characters that no token has. Copy it again.")
        self._client = InfluxDBClient(self.url, self._token, org=org, timeout=TIMEOUT_MS)
        # Unlike the client's `write_api`, this neither queues in memory nor hides the server's answer.
        self._service = WriteService(self._client.api_client)

    def close(self) -> None:
        self._client.close()

    def write(self, lines: Sequence[str]) -> None:
        """Returns only once the server has confirmed them, save any that are too old for it to keep."""
        try:
            _, status, _ = self._service.post_write_with_http_info(
                self._org, self._bucket, "\n".join(lines).encode(), precision="ns",
                content_type="text/plain; charset=utf-8",
            )  # fmt: skip
        except ApiException as error:
            if error.status in BAD_LINES and EXPIRED.search(str(error.message)):
                return
            raise self._explain(error) from None
        except (HTTPError, OSError) as error:
            cause = getattr(error, "__cause__", None) or error
            gone = isinstance(error, NewConnectionError | ProtocolError)
            raise (ServerGone if gone else WickwatchError)(
                f"cannot reach InfluxDB at {self.url}: {cause}. Check it; the data will be sent later."
            ) from None
        # A login page or a proxy answers 200 to anything.
        if status != WRITTEN:
            raise WickwatchError(f"{self.url} answered {status}, so it is not InfluxDB. Check --influx.")

    def _explain(self, error: ApiException) -> WickwatchError:
        said = str(error.message or error.reason)
        said = " ".join((said.replace(self._token, "…") if self._token else said).split())
        said = "".join(filter(str.isprintable, said[:200]))
        if error.status in BAD_LINES:
            return LinesRefused(
                f"InfluxDB at {self.url} refused some data: {said}. "
                "Check the bucket's retention, and what else writes to it."
            )
        cure = CURES.get(error.status, "Check it; the data will be sent later.")
        return WickwatchError(f"InfluxDB at {self.url} answered {error.status}: {said}. {cure}")


def _check_url(url: str) -> str:
    """No error quotes the URL, which may hold a secret."""
    try:
        parts = urlsplit(url.strip())
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or "@" in url or parts.query or parts.fragment:
        raise InputError(
            "--influx is not a server's address. Write http://HOST:8086, "
            "and put a token or USER:PASSWORD in WICKWATCH_INFLUX_TOKEN."
        )
    return parts.geturl().rstrip("/")
