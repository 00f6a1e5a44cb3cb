"""Decides who may read and who may control, before any route sees the request."""

import hmac
import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_BODY_BYTES = 32 * 1024
SAFE_METHODS = ("GET", "HEAD")
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; object-src 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
TOKEN_CURE = "Open the link that `wickwatch serve` printed, or give the token in DATA/serve.json."


class Access:
    """The token gives control. A cookie made from it lets a browser follow links, and only ever reads."""

    def __init__(self, token: str, address: str, port: int) -> None:
        self._token = token.encode()
        self.on_network = not is_loopback(address)
        self.cookie_name = f"wickwatch-{port}"  # A host's ports share their cookies.
        self.cookie_value = hmac.new(self._token, b"read", "sha256").hexdigest()

    def may_control(self, request: Request) -> bool:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        return scheme.lower() == "bearer" and hmac.compare_digest(given.strip().encode(), self._token)

    def may_read(self, request: Request) -> bool:
        if not self.on_network or self.may_control(request):
            return True
        cookie = request.cookies.get(self.cookie_name, "")
        return hmac.compare_digest(cookie.encode(), self.cookie_value.encode())


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        app = self._app
        if scope["type"] == "http" and (refusal := self._refusal(Request(scope))):
            status, error = refusal
            app = JSONResponse(
                {"error": error}, status, {"WWW-Authenticate": "Bearer"} if status == 401 else None
            )
        await app(scope, receive, send_with_headers)

    def _refusal(self, request: Request) -> tuple[int, str] | None:
        headers = request.headers
        host = headers.get("host", "")
        # Another site can point its own name at 127.0.0.1. On a network, the token stops it instead.
        if not self._access.on_network and not is_loopback(_host_name(host)):
            return 403, "this server answers only to a loopback name. Use 127.0.0.1 or localhost."
        reads = request.method in SAFE_METHODS
        if reads and not request.scope["path"].startswith("/api/"):
            return None
        own_origin = headers.get("origin") in (None, f"http://{host}", f"https://{host}")
        if not own_origin or headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            return 403, "another site's page may not use this API. Open the live page itself."
        if reads:
            return None if self._access.may_read(request) else (401, f"reading needs the token. {TOKEN_CURE}")
        if not self._access.may_control(request):
            return 401, f"control needs the token. {TOKEN_CURE}"
        if "transfer-encoding" in headers:
            return 411, "the body's length is not stated. Send a Content-Length header."
        if int(headers.get("content-length", 0)) > MAX_BODY_BYTES:
            return 413, f"the body is over {MAX_BODY_BYTES // 1024} KiB. Send less."
        return None


def is_loopback(name: str) -> bool:
    try:
        return name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False


def _host_name(host_header: str) -> str:
    try:
        return urlsplit(f"//{host_header}").hostname or ""
    except ValueError:
        return ""
