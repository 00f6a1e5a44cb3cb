"""What the procedure needs from a program. It does the self-test, the tilting and the interlocks itself."""

TYPE_CHECKING = False  # Methods that every subclass must supply take no heap.


def flags_that_apply(*marks: tuple[str, object]) -> list[str]:
    flags = []
    for flag, applies in marks:
        if applies:
            flags.append(flag)
    return flags


class Program:
    """Built from a plan, and from its own checkpoint if the run is being resumed."""

    state = "selftest"
    """One of the protocol's STATES. In selftest, coolant and tilt it waits to be told `ready`."""
    set_w = 0.0
    angle_deg: float | None = None
    """Where the pipe is wanted, or None to leave it as it is."""
    progress: float | None = None
    remaining_k: float | None = None
    only_logs = False
    """Whether it is just watching a cold rig, and so needs neither its guards nor coolant."""
    set_vapour_c: float | None = None
    """What the cooler is to hold in place of its own set point, or the operator to set the bath for."""
    bath_is_set = True
    """False until the operator has confirmed the bath for `set_vapour_c`."""

    @property
    def needs_operator(self) -> bool:
        """Whether it waits for `confirm`."""
        return self.state == "coolant" and not self.bath_is_set

    def confirm(self) -> None:
        pass

    def cooler_misses_by(self, miss_k: float) -> None:
        """Told each tick: how far the held sensor is above its set point. 0 if the cooler can do no more."""

    def change_power(self, power_w: float) -> bool:
        """Returns False if the program chooses its own power."""
        return False

    def restart_step(self) -> None:
        """The procedure has paused the heater for a while, so what this step has shown no longer holds."""

    if TYPE_CHECKING:

        def checkpoint(self) -> dict:
            """All that it needs to go on after a restart, as JSON."""
            raise NotImplementedError

        def update(
            self,
            dt_s: float,
            power_w: float | None,
            evaporator: list,
            adiabatic: list,
            condenser: list,
            ready: bool,
        ) -> list[dict]:
            """One tick. Returns what happened in it. A `finished` event ends the run."""
            raise NotImplementedError
