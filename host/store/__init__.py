"""The record: every sample and event, in one SQLite file. Any process may read it while `serve` writes."""

from wickwatch.host.store.reader import Store, open_store
from wickwatch.host.store.runs import Run

__all__ = ["Run", "Store", "open_store"]
