"""What the groups of routes share: how an answer is encoded, and how slow work is kept out of Stop's way."""

from collections.abc import Callable
from typing import Any, TypeVar

import anyio
import msgspec
from fastapi import Response
from pydantic import BaseModel, ConfigDict

from wickwatch.host.measurements.recording import Row
from wickwatch.host.rig import Rig

SETUP_FIELDS: Any = {
    "description": True,
    "sensors": {"__all__": {"name", "role", "position_mm"}},
    "gauges": {"__all__": {"name", "unit", "trip_above"}},
    "pipe": {"evaporator_mm", "adiabatic_mm", "condenser_mm"},
    "coolant": {"temperature_c"},
    "limits": True,
    "plan": True,
    "labels": True,
    "specification": True,
}

Result = TypeVar("Result")


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)


class Lane:
    """Runs one slow job at a time. Those that wait take no thread, so commands always find one."""

    def __init__(self) -> None:
        self._limiter = anyio.CapacityLimiter(1)

    async def run(self, job: Callable[..., Result], *arguments: Any) -> Result:
        return await anyio.to_thread.run_sync(job, *arguments, limiter=self._limiter, abandon_on_cancel=True)


def answer(document: Any, status: int = 200) -> Response:
    """NaN becomes null. This is also many times faster than FastAPI's own encoder."""
    return Response(msgspec.json.encode(document), status, media_type="application/json")


def setup_of(rig: Rig) -> Row:
    """As much of the rig file as it takes to draw the rig."""
    return rig.model_dump(mode="json", include=SETUP_FIELDS) | {
        "held_sensor": rig.held_sensor,
        "needs_attending": rig.needs_attending,
    }
