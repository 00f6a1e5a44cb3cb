"""`wickwatch flash`."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from wickwatch.host.cli.commands.serve import DEFAULT_MQTT_PORT
from wickwatch.host.cli.options import DEFAULT_DATA, Data, OptionalRigName
from wickwatch.host.cli.rig_choice import RigArgument, chosen_rig
from wickwatch.host.errors import InputError
from wickwatch.host.system.windows import as_typed

if TYPE_CHECKING:
    from wickwatch.host.flashing.flash import Flashed
    from wickwatch.host.provisioning.bundle import Network
    from wickwatch.host.rig import Rig

app = typer.Typer()

Port = Annotated[
    str | None,
    typer.Option(
        "--port", metavar="PORT", help="The board's USB port. Not needed if only one is plugged in."
    ),
]
_INTERRUPTED_STATUS = 130


@app.command()
def flash(
    rig_argument: RigArgument = None,
    rig: OptionalRigName = None,
    port: Port = None,
    wifi: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Join this Wi-Fi network. The password is asked for, or read from WICKWATCH_WIFI_PASSWORD.",
        ),
    ] = None,
    wifi_security: Annotated[
        Literal["wpa2", "wpa3"] | None,
        typer.Option(case_sensitive=False, help="Give wpa3 for a network that allows nothing older."),
    ] = None,
    wifi_country: Annotated[
        str | None,
        typer.Option(
            metavar="CODE", help="Where the rig is, such as DE. A Pico may need it for channels 12 and 13."
        ),
    ] = None,
    broker: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="The broker as the board sees it: mqtt://HOST for the one in `serve`, or "
            "mqtts://USER@HOST:PORT. A user's password is read from WICKWATCH_BROKER_PASSWORD.",
        ),
    ] = None,
    broker_ca: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The authority to trust for mqtts://, in PEM or DER.")
    ] = None,
    usb: Annotated[bool, typer.Option("--usb", help="Forget the Wi-Fi network, and use USB alone.")] = False,
    erase: Annotated[
        bool, typer.Option("--erase", help="Give up the board's unsent records and its interrupted run.")
    ] = False,
    data: Data = DEFAULT_DATA,
) -> None:
    """Put the firmware, the rig's wiring and limits, and its credentials on a board.

    Without --wifi or --usb the board keeps the link that it has, and a new one uses USB.
    """
    from rich.console import Console
    from rich.progress import Progress

    from wickwatch.host.flashing import flash as flashing
    from wickwatch.host.rig.checks import require_sound
    from wickwatch.host.system.ports import find_port

    loaded = chosen_rig(rig_argument, rig)
    require_sound(loaded)
    if loaded.on_instruments:
        return _flash_cutoff(loaded, port)
    network = _network(wifi, wifi_security, wifi_country, broker, broker_ca, usb)
    port = port or find_port()
    console = Console(stderr=True)
    try:
        with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
            task = bar.add_task("Flashing", total=None)
            flashed = flashing.flash(
                loaded,
                data,
                port,
                network if network or usb else flashing.AS_FLASHED,
                erase,
                lambda done, total: bar.update(task, completed=done, total=total),
            )
    except KeyboardInterrupt:
        print("wickwatch: interrupted. Run `wickwatch flash` again before using the board.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED_STATUS) from None
    _conclude(loaded, data, port, flashed)


def _flash_cutoff(rig: "Rig", port: str | None) -> None:
    from wickwatch.host.flashing.cutoff import flash_cutoff

    if not (relay := rig.instruments.relay):
        raise InputError(
            f"{rig.name} runs on instruments, and has no board. Use `wickwatch serve --rig FILE`."
        )
    flash_cutoff(port := port or relay.address, relay.pin)
    print(f"The board at {port} now holds a relay on GPIO {relay.pin}, for as long as it hears a heartbeat.")


def _network(
    wifi: str | None,
    security: str | None,
    country: str | None,
    broker: str | None,
    broker_ca: Path | None,
    usb: bool,
) -> "Network | None":
    from wickwatch.host.flashing.network import network_from_options

    if all(option is None for option in (wifi, security, country, broker, broker_ca)):
        return None
    if usb:
        raise InputError("--usb means no network. Leave out --wifi and --broker, or --usb.")
    if wifi is None and (security or country):
        raise InputError(
            "--wifi-security and --wifi-country describe a network. Give --wifi and --broker too."
        )
    if wifi is None or broker is None:
        raise InputError("--wifi and --broker go together, such as --wifi lab --broker mqtt://192.168.1.20.")
    password = os.environ.get("WICKWATCH_WIFI_PASSWORD")
    if password is None:
        if not sys.stdin.isatty():
            raise InputError(
                "set WICKWATCH_WIFI_PASSWORD to the Wi-Fi password, or to nothing if there is none."
            )
        password = typer.prompt("Wi-Fi password", "", hide_input=True, show_default=False, err=True)
    return network_from_options(
        wifi,
        password,
        broker,
        os.environ.get("WICKWATCH_BROKER_PASSWORD"),
        broker_ca,
        security or "wpa2",
        country or "",
    )


def _conclude(rig: "Rig", data: Path, port: str, flashed: "Flashed") -> None:
    from wickwatch.host.export.readable import printable
    from wickwatch.host.flashing.refusals import warning_about

    status, network = flashed.sample["status"], flashed.network
    print(f"Flashed {printable(rig.name)}: {flashed.files} files verified, {flashed.copied} of them new.")
    if flashed.duplicate_name:
        print(f"Warning: {printable(flashed.duplicate_name)}", file=sys.stderr)
    if flashed.unsent_bytes:
        print(f"Kept {flashed.unsent_bytes:,} bytes of unsent records.")
    readings = zip(rig.sensors, flashed.sample["temps_c"], strict=True)
    silent = [sensor.name for sensor, temp_c in readings if temp_c is None]
    print(
        f"Firmware {status['firmware']} is running, and "
        f"{len(rig.sensors) - len(silent)} of {len(rig.sensors)} sensors read."
        + (f" Check {printable(', '.join(silent))}." if silent else "")
    )
    if status["trip"]:
        print(f"The board is still tripped ({status['trip']}). `wickwatch clear` clears it.")
    if warning := warning_about(flashed.micropython):
        print(f"wickwatch: warning: {warning}", file=sys.stderr)
    serve = ["wickwatch", "serve", *(["--data", str(data)] if data != DEFAULT_DATA else [])]
    if network is None:
        serve += ["--serial", port]
    else:
        print(f"It is to join {printable(network.ssid)}, and the broker at {network.host}:{network.port}.")
        if network.user or network.ca_der:
            serve += ["--broker", "URL"]
        else:
            serve += ["--listen", "0.0.0.0"] + ["--mqtt-port", str(network.port)] * (
                network.port != DEFAULT_MQTT_PORT
            )
    print(f"Next: {printable(as_typed(*serve))}")
