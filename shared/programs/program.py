"""A program turns each scan into a demand. The engine makes the rig ready for it, within `[limits]`."""

from wickwatch.shared.scan import Scan

TYPE_CHECKING = False  # Methods that every subclass must supply take no heap.
if TYPE_CHECKING:
    from wickwatch.shared.events import Event


class Demand:
    """What a program wants of the rig. It changes these as it goes."""

    power_w = 0.0
    boost_w = 0.0
    """On top of that for a while, to warm the block."""
    angle_deg: float | None = None
    """None leaves the pipe as it is."""
    visit = 0
    """A new number has the pipe brought to `angle_deg` again, with the heater off."""
    rests = 0
    """A new number keeps the heater off until the rig has come to its bath's temperature again."""
    vapour_c: float | None = None
    """For the cooler to hold, or for the operator to set the bath to."""
    may_heat = True
    """False while it only logs a cold rig, which needs neither a proved heater nor its guards."""
    needs_coolant = True
    is_recording = False
    """While this is true, the engine averages the readings for the next `point` event."""


class Program:
    """Built from a plan, and from its own checkpoint if the run is being resumed."""

    demand: Demand
    state = ""
    """What it is doing, for people. One of the protocol's STATES."""
    progress: float | None = None
    remaining_k: float | None = None
    cycle: int | None = None
    step: int | None = None
    """Its place in a plan of steps. Both count from 1."""
    is_unsaved = False
    """Set to have its checkpoint saved although no event has come."""

    def begin(self) -> "list[Event]":
        """The rig has just been made ready for a new demand: it has its angle and its bath."""
        return []

    def watch(self, scan: Scan) -> "list[Event]":
        """Called in place of `update` while the engine keeps the heater off. Returns any sign of a fault."""
        return []

    def change_power(self, power_w: float) -> bool:
        """Returns False if the program chooses its own power."""
        return False

    def restart_step(self) -> None:
        """The engine has paused the heater for a while, so what this step has shown no longer holds."""

    if TYPE_CHECKING:

        def checkpoint(self) -> dict:
            """All that it needs to go on after a restart, as JSON."""
            raise NotImplementedError

        def update(self, scan: Scan) -> "list[Event]":
            """Called for as long as the rig is ready. Returns what happened. `finished` ends the run."""
            raise NotImplementedError
