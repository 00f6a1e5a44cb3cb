"""Where the engine keeps its state and puts its records. These are types alone: a board never loads them."""

from typing import Protocol

from wickwatch.shared.events import Event


class Store(Protocol):
    """What outlasts a power cut."""

    state: dict
    """The boot id, the `run` and the `trip`, as JSON."""
    unsaved: bool
    """Whether the state has changed, or an event has been added, since the last save."""

    @property
    def is_outdated(self) -> bool:
        """Whether the last save holds events that have since been delivered."""

    def save(self) -> None:
        """Commits the state together with the events that have led to it."""


class Sink(Protocol):
    """Delivers records to the host."""

    boot: int
    is_full: bool
    """Whether undelivered events, which are never dropped, leave too little room to go on."""

    def add_sample(
        self, ms: int, run_id: str | None, state: str, channels: dict, temps_c: list, status: dict
    ) -> None: ...

    def add_event(self, run_id: str | None, event: Event) -> None: ...

    def acknowledge(self, kind: str, boot: int, first: int, last: int) -> None:
        """The host has committed these records."""
