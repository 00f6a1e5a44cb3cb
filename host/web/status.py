"""Routes for the alerts."""

from typing import Annotated, Any

from fastapi import APIRouter, Query

from host.alerts import Alerter

MAX_ALERTS = 500


def status_routes(alerter: Alerter) -> APIRouter:
    router = APIRouter()

    @router.get("/alerts")
    def alerts(after: Annotated[int, Query(ge=0)] = 0) -> Any:
        return [alert.as_row() for alert in alerter.ledger.after(after, MAX_ALERTS)]

    return router
