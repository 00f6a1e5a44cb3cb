"""The cut-off relay, on a pin. High closes it."""

from machine import Pin

from wickwatch.shared.apparatus.parts import Relay


class PinRelay(Relay):
    def __init__(self, pin: int) -> None:
        self._pin = Pin(pin, Pin.OUT, value=0)

    def drive(self, closed: bool) -> None:
        self._pin.value(closed)
