"""The live page and the JSON API behind it. docs/http-api.md describes the routes."""

from wickwatch.host.web.server import serve_http

__all__ = ["serve_http"]
