"""Serves the live page's files, and uPlot from the Python package that ships it."""

from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, HTTPException, Response

from wickwatch.host.errors import WickwatchError

STATIC = Path(__file__).parent / "static"
UPLOT_FILES = ("uPlot.iife.js", "uPlot.min.css")
# Not from `mimetypes`: on Windows it follows the registry, which often calls a script plain text.
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def page_routes() -> APIRouter:
    router = APIRouter()
    files = {f"static/{path.name}": path for path in STATIC.iterdir() if path.suffix in MEDIA_TYPES}
    files |= {f"uplot/{name}": _uplot_folder() / name for name in UPLOT_FILES}
    files[""] = files.pop("static/index.html")

    @router.api_route("/{name:path}", methods=["GET", "HEAD"])
    def file(name: str) -> Response:
        if name not in files:
            raise HTTPException(404, "there is nothing at this address. The live page is at /.")
        return Response(files[name].read_bytes(), media_type=MEDIA_TYPES[files[name].suffix])

    return router


def _uplot_folder() -> Path:
    """Found without importing the package, which would load IPython."""
    spec = find_spec("uplot")
    if spec is None or spec.origin is None:
        raise WickwatchError("the live page's charts are missing. Run `pip install uplot-python`.")
    return Path(spec.origin).parent / "static"
