"""Shows each sensor live, so that the user can tell which is which by touching it."""

import sys
from collections import deque
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import typer
from rich.console import Console
from rich.live import Live
from rich.text import Text

from wickwatch.host.cli.aligned import aligned
from wickwatch.host.cli.instrument_samples import instrument_samples
from wickwatch.host.cli.live_samples import Sample, host_hears, live_samples
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.export.readable import printable
from wickwatch.host.rig import Rig
from wickwatch.host.rig.connections import reached_by
from wickwatch.host.system.ports import find_port

RECENT_S = 10
"""A change is counted over this long, so the mark moves on to the next sensor that is touched."""
TOUCHED_K = 0.75
"""Three steps of the coarsest chip."""
UNWATCHED_S = 3
_ADVICE = [
    "Hold a sensor, and see which one warms. Ctrl-C ends.",
    "One that cools while you hold it is wired backwards.",
]


def offer_to_watch(rig: Rig, data: Path) -> bool:
    """Asks first, since other instruments use the same USB bridges as boards do."""
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        return False
    try:
        where = "through the running host" if host_hears(rig, data) else f"at {find_port()}"
    except InputError:
        print("Once a board is flashed and plugged in, this also shows each sensor live.")
        return False
    return typer.confirm(f"Show the sensors of the board {where}?", default=True)


def watch(
    rig: Rig, data: Path, port: str | None, seconds: int | None, shown: bool, record: Path | None = None
) -> dict[str, Any]:
    """Returns the last readings."""
    console, logger = Console(quiet=not shown), rig.instruments.logger
    scan_s, of_the_bath = logger.scan_s if logger else 1, {}
    is_direct = rig.instruments.named and (record or not host_hears(rig, data))
    if is_direct and not logger:
        with closing(instrument_samples(rig, data, record)) as bath_samples:
            of_the_bath = [next(bath_samples), next(bath_samples)][-1]["status"]
    source = instrument_samples(rig, data, record) if is_direct and logger else live_samples(rig, data, port)
    if seconds is None and not (shown and console.is_terminal):
        seconds = UNWATCHED_S
    recent: deque[Sample] = deque(maxlen=round(RECENT_S / scan_s) + 1)
    with (
        closing(source) as samples,
        Live(console=console, auto_refresh=False) as display,
        suppress(KeyboardInterrupt),
    ):
        for count, sample in enumerate(samples):
            recent.append(sample | {"status": sample["status"] | of_the_bath})
            lines = screen(rig, readings(rig, list(recent)), console.height if console.is_terminal else None)
            lines += [""] * (not console.is_terminal)  # Only on a terminal is the last line ended for us.
            display.update(Text("\n".join(lines), no_wrap=console.is_terminal), refresh=True)
            if seconds and count * scan_s >= seconds:
                break
    if not recent:
        raise WickwatchError("stopped before the board's first reading.")
    return readings(rig, list(recent))


def readings(rig: Rig, recent: list[Sample]) -> dict[str, Any]:
    """The newest sample by sensor, with how each has changed since the oldest."""
    sensors = []
    for index, sensor in enumerate(rig.sensors):
        temps_c = [sample["temps_c"][index] for sample in recent]
        now_c, first_c = temps_c[-1], next((each for each in temps_c if each is not None), 0)
        change_k = None if now_c is None else now_c - first_c
        sensors.append({"name": sensor.name, "temp_c": now_c, "change_k": change_k})
    others = {name: recent[-1].get(name) for name in ("volts", "amps", "angle_deg", "flow_l_min")}
    status = recent[-1].get("status", {})
    return {"sensors": sensors, **others} | {
        key: status[key] for key in ("instruments", "bath_c") if key in status
    }


def screen(rig: Rig, now: dict[str, Any], height: int | None) -> list[str]:
    rows, moving = [], []
    for sensor, read in zip(rig.sensors, now["sensors"], strict=True):
        if read["temp_c"] is None:
            cells = ["", "", "no reading: check its leads, supply and wiring"]
        else:
            change_k = read["change_k"]
            mark = "" if abs(change_k) < TOUCHED_K else "warming" if change_k > 0 else "cooling"
            cells = [f"{read['temp_c']:7.2f}", f"{change_k:+6.2f}", mark and f"<-- {mark}"]
        rows.append([sensor.name, reached_by(sensor), *cells])
        moving.append(bool(cells[-1]))
    heading, *table = aligned(["Sensor", "Reached by", "     °C", f"K in {RECENT_S} s", ""], rows)
    above, below = ["", *_ADVICE, heading], _other_instruments(rig, now)
    room = max(1, height - len(above) - len(below) - 2) if height else len(table)
    if len(table) > room:
        # On a short terminal, the sensors that need a look go ahead of the rest.
        kept = sorted(sorted(range(len(table)), key=lambda index: not moving[index])[:room])
        table = [*(table[index] for index in kept), f"and {len(table) - room} more, shown if they change"]
    return [*above, *table, *below]


def _other_instruments(rig: Rig, now: dict[str, Any]) -> list[str]:
    fitted = [
        ("bath_c" in now and rig.instruments.bath, "Bath", "bath_c", "{:.2f} °C"),
        (not rig.estimates_power, "Supply", "volts", "{:.2f} V"),
        (not rig.estimates_power, "Heater", "amps", "{:.3f} A"),
        (rig.tilt.inclinometer, "Angle", "angle_deg", "{:+.1f}°"),
        (rig.coolant.meter, "Coolant", "flow_l_min", "{:.2f} L/min"),
    ]
    identities = now.get("instruments", {}).items()
    return [f"The {kind}: {printable(name or 'not found')}" for kind, name in identities] + [
        f"{label}: {'no reading' if now[name] is None else form.format(now[name])}"
        for part, label, name, form in fitted
        if part
    ]
