"""The parts of a rig with a board. Its drivers stand behind these, and so can a model."""

from wickwatch.shared.wording import Wording

TYPE_CHECKING = False  # Methods that every subclass must supply take no heap.


class ChipError(OSError):
    """A reading cannot be trusted. Buses raise plain OSError, so catching that catches both."""


def describe(error: OSError) -> Wording | str:
    return error.args[0] if isinstance(error, ChipError) else Wording("the chip does not answer")


class Thermocouple:
    cold_junction_c: float
    """As of the last good reading."""

    def start(self) -> None:
        """Begins a conversion, for chips that do not convert by themselves."""

    if TYPE_CHECKING:

        def read_c(self) -> float:
            raise NotImplementedError


class Gauge:
    """Measures one channel: an angle, a flow, a pressure."""

    def start(self) -> None:
        """Begins a conversion, for chips that do not convert by themselves."""

    if TYPE_CHECKING:

        def read(self, dt_s: float) -> float:
            """In the channel's unit. `dt_s` has passed since the last reading."""
            raise NotImplementedError


class PowerMonitor:
    range_a = 0.0
    """The most that it can read, or 0 if that is not known."""

    if TYPE_CHECKING:

        def read(self) -> tuple[float, float]:
            """Supply volts and mean heater amps."""
            raise NotImplementedError


class Motor:
    position_deg = 0.0
    """Where the moves so far should have put the pipe."""

    if TYPE_CHECKING:

        def move(self, by_deg: float) -> None:
            """Replaces any move that is under way. Returns at once."""
            raise NotImplementedError

    def service(self) -> None:
        """Carries a move on between ticks."""


class Switch:
    """What passes a share of the supply's power to the heater."""

    if TYPE_CHECKING:

        def drive(self, duty: float) -> None:
            raise NotImplementedError

        def delivered(self) -> float:
            """The duty over the tick that has just ended. Called once a tick."""
            raise NotImplementedError

    def service(self, wait_ms: int) -> int:
        """Called between ticks, to begin a pulse. Returns `wait_ms`, or less if an edge comes sooner."""
        return wait_ms


class Relay:
    """The cut-off in series with the switch."""

    if TYPE_CHECKING:

        def drive(self, closed: bool) -> None:
            raise NotImplementedError
