"""What the rest of the firmware needs from a chip."""

from machine import I2C


class ChipError(OSError):
    """A reading cannot be trusted. Buses raise plain OSError, so catching that catches both."""


class Thermocouple:
    cold_junction_c = 0.0
    """As of the last good reading."""

    def start(self) -> None:
        """Begins a conversion, for chips that do not convert by themselves."""

    def read_c(self) -> float:
        raise NotImplementedError


class PowerMonitor:
    """The current comes from the shunt's voltage, so a reset calibration register cannot falsify it."""

    conversion_us = 0
    """How long one shunt conversion takes. The heater's PWM period matches it, so that none aliases."""

    def __init__(self, i2c: I2C, address: int, shunt_ohm: float) -> None:
        self._i2c = i2c
        self._address = address
        self._shunt_ohm = shunt_ohm
        self._was_ready = 1

    def read(self) -> tuple[float, float]:
        """Supply volts and mean heater amps, averaged over about 0.3 s."""
        raise NotImplementedError

    def _register(self, register: int, count: int) -> bytes:
        return self._i2c.readfrom_mem(self._address, register, count)

    def _check_converting(self, ready: int) -> None:
        # The tick after a late one can come before the next result, but two in a row cannot.
        was_ready, self._was_ready = self._was_ready, ready
        if not (ready or was_ready):
            raise ChipError("the power monitor has stopped converting")


class Motor:
    position_deg = 0.0
    """Where the moves so far should have put the pipe."""

    def move(self, by_deg: float) -> None:
        """Replaces any move that is under way. Returns at once."""
        raise NotImplementedError

    def service(self) -> None:
        """Carries a move on between ticks."""


class Switch:
    """What passes a share of the supply's power to the heater."""

    def drive(self, duty: float) -> None:
        raise NotImplementedError

    def delivered(self) -> float:
        """The duty over the tick that has just ended. Called once a tick."""
        raise NotImplementedError

    def service(self, wait_ms: int) -> int:
        """Makes any edge that is due. Returns `wait_ms`, or less if the next edge comes sooner."""
        return wait_ms
