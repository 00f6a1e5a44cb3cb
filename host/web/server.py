"""Assembles the routes, turns errors into short messages, and runs the server."""

import signal
import socket
import sqlite3

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, PlainTextResponse, Response
from starlette.exceptions import HTTPException

from wickwatch.host.alerts import Alerter
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.service import Service
from wickwatch.host.system.windows import stop_signals
from wickwatch.host.web.guard import Access, Guard
from wickwatch.host.web.page import page_routes
from wickwatch.host.web.rigs import rig_routes
from wickwatch.host.web.runs import run_routes

API = "/api/v1"
SHUTDOWN_WAIT_S = 2


def serve_http(service: Service, alerter: Alerter, listening_socket: socket.socket, token: str) -> None:
    """Blocks until SIGINT, SIGTERM or Ctrl-Break, and then returns."""
    server = build_server(service, alerter, listening_socket, token)
    # Uvicorn raises the signal again once it has stopped, which would skip the caller's clean-up.
    before = {number: signal.signal(number, server.handle_exit) for number in stop_signals()}
    try:
        server.run([listening_socket])
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def build_server(
    service: Service, alerter: Alerter, listening_socket: socket.socket, token: str
) -> uvicorn.Server:
    access = Access(token, *listening_socket.getsockname()[:2])
    config = uvicorn.Config(
        Guard(_build_app(service, alerter, access), access),
        ws="none",
        log_config=None,
        log_level="error",
        access_log=False,
        server_header=False,
        proxy_headers=False,
        timeout_graceful_shutdown=SHUTDOWN_WAIT_S,
    )
    return uvicorn.Server(config)


def _build_app(service: Service, alerter: Alerter, access: Access) -> FastAPI:
    # FastAPI's documentation pages load their code from the internet.
    app = FastAPI(openapi_url=None)
    app.include_router(rig_routes(service, alerter, access), prefix=API)
    app.include_router(run_routes(service.data), prefix=API)
    app.include_router(page_routes())
    for kind in (HTTPException, RequestValidationError, WickwatchError, sqlite3.Error, OSError):
        app.add_exception_handler(kind, _explain)
    return app


async def _explain(request: Request, error: Exception) -> Response:
    match error:
        case HTTPException():
            status, text = error.status_code, error.detail
        case RequestValidationError():
            first = error.errors()[0]
            where = ".".join(str(part) for part in first["loc"])
            status, text = 400, f"{where:.80}: {first['msg']}. See docs/http-api.md."
        case WickwatchError():
            status, text = 400 if isinstance(error, InputError) else 503, str(error)
        case _:
            status, text = 503, f"the data folder cannot be used: {error}. Check the disk, and try again."
    # A browser sends this only as it follows a link, such as to a report. A person then reads the answer.
    if "upgrade-insecure-requests" in request.headers:
        return PlainTextResponse(f"Wickwatch cannot show this: {text}", status)
    return JSONResponse({"error": text}, status)
