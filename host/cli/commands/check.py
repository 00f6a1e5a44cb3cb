"""`wickwatch check`."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from wickwatch.host.cli.commands.init import BoardModel
from wickwatch.host.cli.options import DEFAULT_DATA, Data, OptionalRigName
from wickwatch.host.cli.rig_choice import RigArgument, chosen_rig
from wickwatch.host.errors import InputError

if TYPE_CHECKING:
    from wickwatch.host.rig import Rig
    from wickwatch.host.rig.checks import Finding

app = typer.Typer()


@app.command()
def check(
    named: RigArgument = None,
    rig_option: OptionalRigName = None,
    board: Annotated[BoardModel | None, typer.Option(help="Check for this board, not the file's.")] = None,
    live: Annotated[
        bool | None,
        typer.Option(
            "--live/--no-live",
            help="Show each sensor live, from the host, the board on USB or the instruments.  "
            "[default: offered on a terminal, if a board is found]",
        ),
    ] = None,
    port: Annotated[
        str | None, typer.Option("--port", metavar="PORT", help="The board's USB port. Implies --live.")
    ] = None,
    seconds: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="Watch this long.  [default: until Ctrl-C on a terminal, else 3]"
        ),
    ] = None,
    record: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the traffic with the instruments here. Implies --live."),
    ] = None,
    data: Data = DEFAULT_DATA,
    format: Annotated[
        Literal["table", "json"], typer.Option("--format", help="For people, or not.")
    ] = "table",
) -> None:
    """Check a rig file, and print its wiring and its plan. With the rig there, show each sensor live."""
    from wickwatch.host.cli.sensor_view import offer_to_watch, watch

    rig = chosen_rig(named, rig_option)
    if record and not rig.instruments.named:
        raise InputError(
            f"{rig.name} names no instruments, so there is no traffic to record. Leave out --record."
        )
    if board:
        rig = rig.model_copy(update={"board": rig.board.model_copy(update={"model": board})})
    found = _findings(rig)
    report, errors = _report(rig, found), sum(finding.level == "error" for finding in found)
    if format == "table":
        _print(report)
    for finding in found:
        print(f"{finding.level.capitalize()}: {finding}", file=sys.stderr)
    if format == "table" and not errors:
        _say(f"{rig.name} passes.")
        if live is None and not (port or record or rig.on_instruments):
            live = offer_to_watch(rig, data)
    if not errors and (live or ((port or record) and live is None)):
        report["live"] = watch(rig, data, port, seconds, format == "table", record)
    if format == "json":
        print(json.dumps(report))
    if errors:
        raise InputError(f"{rig.name} has {errors} error{'s' * (errors > 1)}. Correct the rig file.")


def _findings(rig: "Rig") -> "list[Finding]":
    """The rig's own, and a fluid that has no property data."""
    from wickwatch.host.rig.checks import Finding, findings
    from wickwatch.host.theory.fluids import lack_of_properties

    lack = lack_of_properties(rig.pipe.fluid)
    return findings(rig) + ([Finding("warning", "pipe.fluid", lack)] if lack else [])


def _report(rig: "Rig", found: "list[Finding]") -> dict[str, Any]:
    from wickwatch.host.instruments.ports import is_example
    from wickwatch.host.rig.boards import BOARDS
    from wickwatch.host.rig.connections import connections, reached_by
    from wickwatch.host.rig.preview import heat_loss_advice, preview

    board, plan = BOARDS[rig.board.model], preview(rig)
    return {
        "rig": rig.name,
        "board": None if rig.on_instruments else board.name,
        "instruments": [
            {"kind": kind, "model": getattr(table, "model", None), "address": table.address}
            | {"example": is_example(table.address)}
            for kind, table in rig.instruments.named.items()
        ],
        "protection": rig.instruments.protection if rig.on_instruments else None,
        "ok": all(finding.level != "error" for finding in found),
        "findings": [asdict(finding) for finding in found],
        "wiring": [
            {
                "gpio": wire.pin,
                "header_pin": board.header.get(wire.pin),
                "goes_to": wire.goes_to,
                "key": wire.key,
            }
            for wire in ([] if rig.on_instruments else connections(rig))
        ],
        "sensors": [
            {
                "name": sensor.name,
                "role": sensor.role,
                "guards": sensor.guards,
                "chip": None if rig.on_instruments else rig.chip_of(sensor).upper(),
                "type": rig.type_of(sensor),
                "reached_by": reached_by(sensor),
            }
            for sensor in rig.sensors
        ],
        "i2c": [{"chip": chip.upper(), "address": address} for _, chip, address in rig.i2c_devices],
        "plan": {
            "lines": plan.lines,
            "points": plan.points,
            "duration_s": round(plan.duration_s),
            "disk_bytes": plan.disk_bytes,
            "energy_kwh": round(plan.energy_kwh, 4),
        },
        "heat_loss": heat_loss_advice(rig) or None,
    }


def _print(report: dict[str, Any]) -> None:
    from wickwatch.host.cli.aligned import aligned

    wiring = [[wire["gpio"], wire["header_pin"], wire["goes_to"], wire["key"]] for wire in report["wiring"]]
    if report["board"]:
        _say(f"Wiring of the {report['board']}", *aligned(["GPIO", "Pin", "Goes to", "Key"], wiring))
    if instruments := [
        [each["kind"], each["model"], each["address"] + " (an example: replace it)" * each["example"]]
        for each in report["instruments"]
    ]:
        _say(*aligned(["Instrument", "Model", "Address"], instruments))
    if report["protection"]:
        _say(f"Cut-off: {report['protection']}.")
    if report["i2c"]:
        _say("On I2C: " + ", ".join(f"{each['chip']} at 0x{each['address']:02X}" for each in report["i2c"]))
    sensors = [
        [each["name"], each["role"], "yes" * each["guards"], each["type"], each["chip"], each["reached_by"]]
        for each in report["sensors"]
    ]
    _say("", *aligned(["Sensor", "Role", "Guards", "Type", "Chip", "Reached by"], sensors))
    _say("", *report["plan"]["lines"], "")
    if report["heat_loss"]:
        _say(report["heat_loss"], "")


def _say(*lines: str) -> None:
    # A Windows pipe may have no Ω, nor the letters of a name.
    encoding = sys.stdout.encoding or "utf-8"
    print("\n".join(lines).encode(encoding, "replace").decode(encoding), flush=True)
