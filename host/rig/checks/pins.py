"""Pins that clash, do not exist, or are unsafe for their job."""

from collections.abc import Iterator
from itertools import combinations

from wickwatch.host.rig.boards import BOARDS, BoardFacts
from wickwatch.host.rig.checks.finding import Finding, error, warning
from wickwatch.host.rig.connections import Connection, connections
from wickwatch.host.rig.model import Rig


def check(rig: Rig) -> Iterator[Finding]:
    board, wires = BOARDS[rig.board.model], connections(rig)
    cure = _offer(board, wires)
    first_on: dict[int, Connection] = {}
    for wire in wires:
        if first_on.setdefault(wire.pin, wire) is not wire:
            yield error(wire.key, f"GPIO {wire.pin} is also {first_on[wire.pin].key}. {cure}")
        elif why := _why_unusable(board, wire):
            yield error(wire.key, f"{why}. {cure}")
        elif why := _why_doubtful(board, wire):
            yield warning(wire.key, f"{why}. {cure}")
    if board.is_rp2:
        for one, other in combinations([wire for wire in wires if wire.pwm], 2):
            if one.pin != other.pin and _pwm_slice(one.pin) == _pwm_slice(other.pin):
                yield error(
                    other.key,
                    f"GPIO {other.pin} shares a PWM slice with GPIO {one.pin} ({one.key}), so each would "
                    "change the other's pulses. Move one to another pair of pins, and not 16 away.",
                )


def _why_unusable(board: BoardFacts, wire: Connection) -> str | None:
    pin = wire.pin
    if pin not in board.pins:
        return f"the {board.name} has no GPIO {pin}"
    if pin in board.taken:
        return f"the {board.name} uses GPIO {pin} for {board.taken[pin]}"
    if pin in board.input_only and wire.use == "output":
        return f"GPIO {pin} of the {board.name} is an input only"
    if wire.switches_power and pin in board.strapping:
        return f"GPIO {pin} is a strapping pin of the {board.name}, so the power could be on at reset"
    if wire.switches_power and pin in board.high_at_reset:
        return f"the {board.name} pulls GPIO {pin} high at reset, so the power could be on then"
    return None


def _why_doubtful(board: BoardFacts, wire: Connection) -> str | None:
    pin = wire.pin
    if pin in board.maybe_taken:
        return f"some {board.name} modules use GPIO {pin} for {board.maybe_taken[pin]}"
    if pin in board.strapping:
        return f"GPIO {pin} is a strapping pin: a part that pulls on it can stop the {board.name} booting"
    if pin in board.input_only and wire.use == "pulled-up input":
        return f"GPIO {pin} has no pull-up, so it needs 10 kΩ to 3.3 V"
    return None


def _offer(board: BoardFacts, wires: list[Connection]) -> str:
    awkward = {*board.taken, *board.maybe_taken, *board.strapping, *board.high_at_reset, *board.input_only}
    free = sorted(board.pins - awkward - {wire.pin for wire in wires})
    if not free:
        return "No pin is free; put the chip selects on a decoder (spi.decoder)."
    return f"Use a free one, such as {', '.join(map(str, free[-3:]))}."


def _pwm_slice(pin: int) -> int:
    return pin // 2 % 8
