"""Routes for the rigs as they are now, and for commands to them."""

from typing import TYPE_CHECKING, Any, Literal

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, ConfigDict

from host.recording import Row
from host.rig import Rig

if TYPE_CHECKING:
    from host.service import Service


class Command(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True)

    do: Literal["start", "hold", "stop", "resume", "clear", "confirm"]
    power_w: float | None = None
    plan: dict[str, Any] | None = None
    note: str = ""


def rig_routes(service: "Service") -> APIRouter:
    router = APIRouter()

    def find(rig_id: str) -> Rig:
        rig = service.enrolled().get(rig_id)
        if rig is None:
            raise HTTPException(404, f"there is no rig {rig_id!r:.80}. GET /api/v1/rigs lists them.")
        return rig

    def describe(rig: Rig) -> Row:
        live = service.live(rig.id)
        sample = live.sample if live else None
        return {
            "id": rig.id,
            "name": rig.name,
            "online": bool(live and live.online),
            "age_s": live.age_s if live else None,
            "state": sample["state"] if sample else None,
            "run": sample["run"] if sample else None,
            "sample": sample,
        }

    @router.get("/rigs")
    def rigs() -> Any:
        return [describe(rig) for rig in service.enrolled().values()]

    @router.get("/rigs/{rig_id}")
    def rig(rig_id: str) -> Any:
        return describe(find(rig_id))

    @router.post("/rigs/{rig_id}/commands", status_code=202)
    def command(rig_id: str, body: Command) -> Any:
        ticket = service.command(
            find(rig_id).id, body.do, power_w=body.power_w, plan=body.plan, note=body.note
        )
        return _ticket_row(ticket)

    @router.get("/commands/{ticket_id}")
    def ticket(ticket_id: str) -> Any:
        return _ticket_row(service.ticket(int(ticket_id) if ticket_id.isdigit() else ticket_id))

    return router


def _ticket_row(ticket: Any) -> Row:
    return {"id": ticket.id, "state": ticket.state, "why": ticket.why, "run": ticket.run}
