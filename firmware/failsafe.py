"""Turns every power output off, whatever state the rest of the firmware is in."""

import json

from machine import Pin


def read_output_pins() -> list[int]:
    with open("config.json") as file:
        config = json.load(file)
    pins = [config["heater"]["pin"], config["heater"]["relay_pin"]]
    if config["cooler"]:
        pins.append(config["cooler"]["pin"])
    return pins


def cut_outputs(pins: list[int]) -> None:
    # PWM outlives the script, and on rp2 PWM.deinit() can freeze the pin high.
    # Making it a plain output again takes it away from the PWM block.
    for pin in pins:
        Pin(pin, Pin.OUT, value=0)
