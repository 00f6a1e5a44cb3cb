"""Commands to a rig through the running host, and `status`."""

import os
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wickwatch.host.cli.options import DEFAULT_DATA, Angles, Data, Lifts, Settings, chosen_tilts
from wickwatch.host.cli.output import Format, emit
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.measurements.labels import parse_settings
from wickwatch.host.measurements.typed_numbers import typed_number

if TYPE_CHECKING:
    from wickwatch.host.rig import Rig
    from wickwatch.host.service.client import Host

app = typer.Typer()

Which = Annotated[
    str | None,
    typer.Option(
        "--rig", metavar="RIG", help="An enrolled rig's name or file. Not needed if there is only one."
    ),
]
Note = Annotated[str, typer.Option(metavar="TEXT", help="Kept with the run.")]
Attended = Annotated[
    bool, typer.Option("--attended", help="You will stay with a rig whose heater has no cut-off of its own.")
]

RUNNER_WITHIN_S = 60
MAY_BE_ON = "The heater may still be on: cut its supply."
STILL_ON = "The heater is still on: cut its supply now."

STATUS_COLUMNS = [
    "rig", "online", "state", "heater_on", "trip", "power_w", "hottest_c", "angle_deg", "set_vapour_c",
    "gauge_readings", "cycle", "done_percent", "run",
    "slowest_tick_ms", "least_heap_free",
]  # fmt: skip


@app.command()
def start(
    rig: Which = None,
    angles: Angles = None,
    lifts: Lifts = None,
    note: Note = "",
    settings: Settings = None,
    attended: Attended = False,
    data: Data = DEFAULT_DATA,
    format: Format = "table",
) -> None:
    """Run the rig's plan. Given a rig file, take in its changes first."""
    plan = chosen_tilts(angles, lifts) or None
    _command("start", rig, data, format, attended, plan=plan, note=note, **_labels(settings))


@app.command()
def hold(
    watts: Annotated[str, typer.Argument(metavar="WATTS", help="The power to hold. 0 only logs.")],
    rig: Which = None,
    note: Note = "",
    settings: Settings = None,
    attended: Attended = False,
    data: Data = DEFAULT_DATA,
    format: Format = "table",
) -> None:
    """Start a run that holds one power, or change the power of such a run."""
    power_w = typed_number(watts, "power", "W")
    _command("hold", rig, data, format, attended, power_w=power_w, note=note, **_labels(settings))


@app.command()
def stop(rig: Which = None, data: Data = DEFAULT_DATA, format: Format = "table") -> None:
    """Cut the heater and end the run."""
    _command("stop", rig, data, format)


@app.command()
def resume(
    rig: Which = None, attended: Attended = False, data: Data = DEFAULT_DATA, format: Format = "table"
) -> None:
    """Go on with a run after a power cut, or after its trip has been cleared."""
    _command("resume", rig, data, format, attended)


@app.command()
def clear(rig: Which = None, data: Data = DEFAULT_DATA, format: Format = "table") -> None:
    """Clear a trip, once its cause is mended."""
    _command("clear", rig, data, format)


@app.command()
def confirm(rig: Which = None, data: Data = DEFAULT_DATA, format: Format = "table") -> None:
    """Say that the pipe has been tilted by hand, or the bath set."""
    _command("confirm", rig, data, format)


@app.command()
def status(
    rig: Annotated[str | None, typer.Option("--rig", metavar="RIG", help="Show only this rig.")] = None,
    link: Annotated[bool, typer.Option("--link", help="Print the page's address with its token.")] = False,
    data: Data = DEFAULT_DATA,
    format: Format = "table",
) -> None:
    """Show what each rig is doing, and any trouble that the host has."""
    from wickwatch.host.export.readable import printable
    from wickwatch.host.service.client import Host
    from wickwatch.host.service.roster import choose_enrolled

    with closing(Host(data)) as host:
        if link:
            print(host.link)
            return
        rigs = [host.get(f"/rigs/{choose_enrolled(data, rig)}")] if rig else host.get("/rigs")
        problems = host.get("/status")["problems"]
        rows = [
            _status_row(described) | _gauge_fields(host, described) | _firmware_fields(described)
            for described in rigs
        ]
    emit(rows, format, columns=STATUS_COLUMNS)
    for row in rows:
        if row["note"]:
            print(f"Note: {row['id']}: {printable(row['note'])}", file=sys.stderr)
        for warning in row["warnings"]:
            print(f"Warning: {row['id']}: {warning}", file=sys.stderr)
    for problem in problems.values():
        print(f"Problem: {printable(problem)}", file=sys.stderr)


def _labels(settings: list[str] | None) -> dict[str, Any]:
    return {"labels": parse_settings(settings)} if settings else {}


def _command(
    do: str, name: str | None, data: Path, format: str, attended: bool = False, **fields: Any
) -> None:
    from wickwatch.host.export.readable import printable
    from wickwatch.host.service.client import Host
    from wickwatch.host.service.roster import choose_enrolled

    try:
        with closing(Host(data)) as host:
            rig_id = (
                _enrol_or_choose(host, data, name) if do in ("start", "hold") else choose_enrolled(data, name)
            )
            if do == "confirm" and (doubt := host.get(f"/rigs/{rig_id}").get("tilt_doubt")):
                print(f"Warning: {rig_id}: {doubt}", file=sys.stderr)
            ticket = host.command(rig_id, do, **fields, **({"attended": True} if attended else {}))
    except WickwatchError as error:
        if do == "stop":
            raise type(error)(f"{error}\nNothing is known to be stopped. {MAY_BE_ON}") from None
        raise
    confirmed = ticket["state"] == "confirmed"
    if format != "table":
        emit({"rig": rig_id, "do": do, "confirmed": confirmed} | ticket, format)
    elif confirmed:
        measured = " It measures no power." if ticket.get("heater") == "off" and not ticket["note"] else ""
        run = f" Run: {ticket['run']}" if ticket["run"] else ""
        watts = f" at {fields['power_w']:g} W" if do == "hold" else ""
        print(f"{rig_id}: confirmed {do}{watts}.{measured}{run}")
    if ticket.get("note"):
        print(f"Note: {rig_id}: {printable(ticket['note'])}", file=sys.stderr)
    if not confirmed:
        verdict = "refused" if ticket["state"] == "refused" else "not confirmed"
        advice = f" {STILL_ON if ticket.get('heater') == 'on' else MAY_BE_ON}" if do == "stop" else ""
        raise WickwatchError(f"{rig_id}: {do} was {verdict}: {printable(ticket['why']).rstrip('.')}.{advice}")


def _enrol_or_choose(host: "Host", data: Path, name: str | None) -> str:
    from wickwatch.host.provisioning.enrolment import enrol, enrolled_ids
    from wickwatch.host.rig import BUILTIN_RIGS, load_rig
    from wickwatch.host.service.roster import choose_enrolled

    if name is None or name in enrolled_ids(data):
        return choose_enrolled(data, name)
    if not (os.path.isfile(name) or name.endswith(".toml") or name in BUILTIN_RIGS):
        return choose_enrolled(data, name)
    rig = load_rig(name)
    if rig.on_instruments:
        return _enrol_and_await_runner(host, data, rig)
    if rig.id not in enrolled_ids(data):
        # No board could have a new rig's key, so enrolling it here would only leave a stray entry.
        raise InputError(
            f"no board has been flashed as {rig.name!r} from {data}. Run `wickwatch flash` first."
        )
    try:
        return enrol(data, rig).rig.id
    except OSError as error:
        raise WickwatchError(f"cannot write to {data}: {error.strerror}. Check the disk.") from None


def _enrol_and_await_runner(host: "Host", data: Path, rig: "Rig") -> str:
    """If the runner never takes the rig up, the command that follows says why."""
    from wickwatch.host.provisioning.board_config import board_config
    from wickwatch.host.runner.enrolling import enrol_on_instruments

    enrol_on_instruments(data, rig)
    digest, give_up_s = board_config(rig)["digest"], time.monotonic() + RUNNER_WITHIN_S
    while time.monotonic() < give_up_s:
        heard = host.get(f"/rigs/{rig.id}")
        if heard["online"] and (heard["sample"]["status"]["config"] == digest or heard["run"]):
            break
        time.sleep(0.2)
    return rig.id


def _firmware_fields(rig: dict[str, Any]) -> dict[str, Any]:
    from wickwatch.host.service.boards import older_firmware

    firmware = rig["sample"]["status"].get("firmware") if rig["sample"] else None
    return {"firmware": firmware, "note": older_firmware(firmware)}


def _gauge_fields(host: "Host", rig: dict[str, Any]) -> dict[str, Any]:
    """`gauges` has each reading by name, and `gauge_readings` the same in words, with the units."""
    from wickwatch.host.export.readable import number

    readings = (rig["sample"].get("gauges") or {}) if rig["online"] else {}
    gauges = host.get(f"/rigs/{rig['id']}")["setup"]["gauges"] if readings else []
    units = {gauge["name"]: gauge["unit"] for gauge in gauges}
    words = [
        f"{name} failed" if value is None else f"{name} {number(value)} {units.get(name, '')}".strip()
        for name, value in readings.items()
    ]
    return {"gauges": readings, "gauge_readings": ", ".join(words) or None}


def _status_row(rig: dict[str, Any]) -> dict[str, Any]:
    """An offline board's last readings are not shown, since they would pass for its present ones."""
    from wickwatch.host.service.headroom import headroom

    sample = rig["sample"] if rig["online"] else {}
    board = sample.get("status", {})
    progress = board.get("progress")
    return {
        "id": rig["id"],
        "rig": rig["name"],
        "online": rig["online"],
        "age_s": rig["age_s"],
        "run": rig["run"],
        **{name: sample.get(name) for name in ("state", "set_w", "power_w", "angle_deg")},
        "hottest_c": max((value for value in sample.get("temps_c", ()) if value is not None), default=None),
        **{
            name: board.get(name)
            for name in (
                "heater_on",
                "trip",
                "resumable",
                "needs_operator",
                "spool_bytes",
                "set_vapour_c",
                "cycle",
                "step",
            )
        },
        **headroom(board),
        "done_percent": None if progress is None else round(100 * progress),
        "set_aside": rig.get("set_aside"),
    }
