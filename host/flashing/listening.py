"""Finds out what a board is doing, without disturbing it."""

import json
import time
from typing import Any

import serial

from wickwatch.shared.framing import Deframer
from wickwatch.shared.protocol import SAMPLE

# Ctrl-B brings a prompt from either REPL. The firmware takes any byte as a sign that someone listens.
_KNOCK = b"\r\x02"
_PROMPT = b"\r\n>>> "
_KNOCK_EVERY_S = 1.0
_STALE_S = 1.5  # what was queued for the port before it was opened comes first


def is_at_prompt(port: serial.Serial) -> bool:
    port.write(_KNOCK)
    return bool(port.read_until(_PROMPT).endswith(_PROMPT))


def hear_firmware(port: serial.Serial, within_s: float) -> dict[str, Any] | None:
    """The newest live sample. None if the board is at the REPL, or says nothing in time."""
    deframer, tail = Deframer(), b""
    newest: dict[str, Any] | None = None
    until_s, knock_s = time.monotonic() + within_s, 0.0
    port.reset_input_buffer()
    while (now_s := time.monotonic()) < until_s:
        if now_s >= knock_s:
            knock_s = now_s + _KNOCK_EVERY_S
            port.write(_KNOCK)
        data = port.read(port.in_waiting or 1)
        tail = (tail + data)[-len(_PROMPT) :]
        if tail == _PROMPT:
            return None
        for topic, payload in deframer.feed(data):
            if topic.endswith(SAMPLE.encode()) and b'"status"' in payload:
                until_s = until_s if newest else now_s + _STALE_S
                newest = json.loads(payload)
    return newest
