"""Routes for the present: rigs, commands to them, and alerts."""

import time
from dataclasses import asdict
from functools import partial
from typing import Annotated, Any

import anyio
from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response

from wickwatch.host.alerts import Alerter
from wickwatch.host.errors import InputError
from wickwatch.host.rig import Rig
from wickwatch.host.rig.preview import preview
from wickwatch.host.service import Service
from wickwatch.host.service.orders import OBEY_WITHIN_S, check_order
from wickwatch.host.web.answers import Body, answer, setup_of
from wickwatch.host.web.guard import Access
from wickwatch.host.web.rig_status import RigStatus
from wickwatch.shared import __version__

MAX_ALERTS = 500
HEATING_COMMANDS = ("start", "hold", "resume")

AlertId = Annotated[int, Query(ge=0)]
Moment = Annotated[float | None, Query(allow_inf_nan=False)]


class Overrides(Body):
    plan: dict[str, Any] | None = None
    labels: dict[str, Any] | None = None


class Command(Overrides):
    do: str
    power_w: float | None = None
    note: str = ""
    attended: bool = False


def rig_routes(service: Service, alerter: Alerter, access: Access) -> APIRouter:
    router = APIRouter()
    rig_status, ledger = RigStatus(service), alerter.ledger

    def find(rig_id: str) -> Rig:
        if rig_id not in service.enrolled():
            service.refresh()
        if (rig := service.enrolled().get(rig_id)) is None:
            raise HTTPException(404, f"there is no rig {rig_id!r:.80}. `wickwatch status` lists them.")
        return rig

    Found = Annotated[Rig, Depends(find)]

    @router.get("/status")
    def status(request: Request, alerts_after: AlertId = 0) -> Response:
        newest = ledger.after(max(alerts_after, ledger.last_id - MAX_ALERTS), MAX_ALERTS)
        return answer(
            {
                "version": __version__,
                "clock_unix": time.time(),
                "command_life_s": OBEY_WITHIN_S,
                "control": access.may_control(request),
                "rigs": [rig_status.describe(rig) for rig in service.enrolled().values()],
                "problems": alerter.problems(),
                "destinations": alerter.destinations(),
                "alerts": [alert.as_row() for alert in newest],
                "last_alert": ledger.last_id,
            }
        )

    @router.get("/alerts")
    def alerts(after: AlertId = 0) -> Response:
        return answer([alert.as_row() for alert in ledger.after(after, MAX_ALERTS)])

    @router.get("/rigs")
    def rigs() -> Response:
        return answer([rig_status.describe(rig) for rig in service.enrolled().values()])

    @router.get("/rigs/{rig_id}")
    def one_rig(rig_id: str) -> Response:
        rig = find(rig_id)
        return answer(rig_status.describe(rig) | {"setup": setup_of(rig)})

    @router.post("/rigs/{rig_id}/preview")
    def preview_plan(rig: Found, body: Overrides) -> Response:
        planned = check_order(rig, "start", None, body.plan, body.labels)
        return answer({"plan": planned.plan.model_dump(mode="json")} | asdict(preview(planned)))

    @router.post("/rigs/{rig_id}/commands")
    async def command(rig: Found, body: Command, request: Request, expires_unix: Moment = None) -> Response:
        # A host that wakes from a hang finds requests whose senders have long since given up.
        if body.do != "stop" and await request.is_disconnected():
            raise InputError(
                f"{body.do!r:.40} was not sent, since its sender had hung up. Wait for the answer."
            )
        order = partial(service.command, rig.id, **body.model_dump(), expires_unix=expires_unix)
        ticket = await anyio.to_thread.run_sync(order)
        if body.do in HEATING_COMMANDS:
            rig_status.note_order_to_heat(rig)
        return answer(asdict(ticket), 202)

    @router.get("/commands/{ticket_id}")
    def ticket(ticket_id: str) -> Response:
        try:
            return answer(asdict(service.ticket(ticket_id)))
        except InputError as error:
            raise HTTPException(404, str(error)) from None

    @router.post("/session")
    async def session() -> Response:
        response = answer({"control": True})
        response.set_cookie(access.cookie_name, access.cookie_value, httponly=True, samesite="strict")
        return response

    return router
