"""Talks to the running host through its HTTP API."""

import time
from pathlib import Path
from typing import Any

import httpx

from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.service.address_file import find_host, not_serving
from wickwatch.host.service.claim import is_claimed
from wickwatch.host.service.orders import OBEY_WITHIN_S

TIMEOUT_S = 10.0
POLL_S = 0.1


class NoAnswer(WickwatchError):
    """The host may be hung, and may yet act on the request."""


class Host:
    def __init__(self, data: Path) -> None:
        address = find_host(data)
        # A killed host leaves its file behind, and another program may have its port by now.
        if not is_claimed(data):
            raise not_serving(data)
        self._url, self._token = address["url"], address["token"]
        self._http = httpx.Client(
            base_url=f"{self._url}/api/v1",
            headers={"Authorization": f"Bearer {self._token}"},
            timeout=TIMEOUT_S,
            trust_env=False,  # A proxy must not see the token.
        )

    def close(self) -> None:
        self._http.close()

    @property
    def link(self) -> str:
        """Opens the live page with control."""
        return f"{self._url}/#token={self._token}"

    def get(self, path: str) -> Any:
        return self._request("GET", path)

    def command(self, rig_id: str, do: str, **fields: Any) -> dict[str, Any]:
        """Waits for the outcome, which is the ticket's `state`. Gives up only once it has expired."""
        path = f"/rigs/{rig_id}/commands?expires_unix={time.time() + OBEY_WITHIN_S}"
        expires_s = time.monotonic() + OBEY_WITHIN_S
        try:
            ticket = self._request("POST", path, {"do": do, **fields})
            while ticket["state"] == "pending":
                time.sleep(POLL_S)
                ticket = self.get(f"/commands/{ticket['id']}")
        except NoAnswer:
            if do != "stop":
                time.sleep(max(0, expires_s - time.monotonic()))
            raise
        return ticket

    def _request(self, method: str, path: str, body: dict[str, Any] | None = None) -> Any:
        try:
            response = self._http.request(method, path, json=body)
            answer = response.json()
        except (httpx.HTTPError, ValueError) as error:
            raise NoAnswer(
                f"the host at {self._url} does not answer: {error}. Check it, and the rig's status."
            ) from None
        if response.is_error:
            raise (InputError if response.status_code in (400, 404, 413) else WickwatchError)(answer["error"])
        return answer
