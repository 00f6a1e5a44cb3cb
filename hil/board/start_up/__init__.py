"""Makes an interpreter into a board. This package then leaves the heap, as the firmware's start-up does."""

import json
import os
import sys

from wickwatch.hil.board import machine, network, time
from wickwatch.hil.board.tunnel import tunnel


def install_fakes() -> None:
    """Classes stand in for the modules, which are no objects once they are linked."""
    _install(
        "machine",
        I2C=machine.I2C,
        PWM=machine.PWM,
        Pin=machine.Pin,
        RTC=machine.RTC,
        SPI=machine.SPI,
        Timer=machine.Timer,
        WDT=machine.WDT,
        PWRON_RESET=machine.PWRON_RESET,
        WDT_RESET=machine.WDT_RESET,
        reset=machine.reset,
        reset_cause=machine.reset_cause,
        unique_id=machine.unique_id,
    )
    _install("network", STA_IF=network.STA_IF, WLAN=network.WLAN, country=network.country)
    _install(
        "time",
        sleep_ms=time.sleep_ms,
        sleep_us=time.sleep_us,
        ticks_diff=time.ticks_diff,
        ticks_ms=time.ticks_ms,
        ticks_us=time.ticks_us,
    )


def _install(name: str, **fields: object) -> None:
    sys.modules[name] = type(name, (), fields)  # type: ignore[assignment]


def _connect(settings: dict) -> None:
    if sys.implementation.name == "micropython":
        from wickwatch.hil.board.meter import start_meter
        from wickwatch.hil.board.start_up.mounting import mount

        reader, writer = settings["tunnel"]
        tunnel.open(open(reader, "rb"), open(writer, "wb"), settings)  # noqa: SIM115
        mount(settings["flash_bytes"], settings["bundle"])
        tunnel.computed_us = start_meter(settings["costs_ns"])
    else:
        from wickwatch.hil.board.cpython import imitate_micropython, open_tunnel

        reader, writer = open_tunnel(settings["tunnel"])
        tunnel.open(reader, writer, settings)
        imitate_micropython(settings["flash_bytes"], settings["bundle"])

    tunnel.unique_id = settings["unique_id"].encode()


def prepare() -> None:
    # MicroPython keeps each character that it meets alone, so the date in a run's id would change the meter.
    list("0123456789")
    _connect(json.loads(os.getenv("WICKWATCH_BOARD") or ""))
    install_fakes()
