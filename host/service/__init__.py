"""The running host: links to the boards, ingest, and commands."""

from wickwatch.host.service.commands import Ticket
from wickwatch.host.service.messages import Live
from wickwatch.host.service.service import Service
from wickwatch.host.store.events import StoredEvent

__all__ = ["Live", "Service", "StoredEvent", "Ticket"]
