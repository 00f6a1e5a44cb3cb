"""The running host: links to the boards, ingest, and commands."""

from host.service.commands import Ticket
from host.service.messages import Live
from host.service.service import Service
from host.store.events import StoredEvent

__all__ = ["Live", "Service", "StoredEvent", "Ticket"]
