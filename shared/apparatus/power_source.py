"""What heats the block: a switch with its cut-off relay, or a programmable supply."""

from wickwatch.shared.wording import Wording

TYPE_CHECKING = False  # Methods that every subclass must supply take no heap.


class PowerSource:
    set_w = 0.0
    noise_w = 0.0
    """A reading smaller than this is no power."""
    is_on = False
    """Whether it has been switched on, or delivers although it has not."""

    # These tell of the stretch before the last `read_back`.
    power_w: float | None = 0.0
    """None if a reading that should have come has not."""
    is_metered = False
    """Whether that power was measured, and not worked out."""
    meter_fault: Wording | str = ""
    excess = ""
    """If it delivered more than was set: `heater_stuck` where it cannot be turned down, else `over_power`."""
    is_short = False
    """Whether it delivered far less than was set."""

    def doubt(self) -> Wording | None:
        """Why its readings cannot be right, if they cannot."""

    if TYPE_CHECKING:

        def read_back(self) -> dict[str, float | None]:
            """Called once a scan. Returns its channels, `power_w` and `set_w` among them."""
            raise NotImplementedError

        def drive(self, set_w: float) -> None:
            """At 0 W, everything that can break the circuit does."""
            raise NotImplementedError

        def prove(self, most_w: float) -> bool:
            """One scan's step of showing, at low power, that it can be switched off. Raises Trip.

            It drives itself meanwhile. Returns True once it has passed, and `drive` abandons it.
            """
            raise NotImplementedError
