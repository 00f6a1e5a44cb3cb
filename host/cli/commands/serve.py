"""`wickwatch serve`."""

import logging
import os
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from wickwatch.host.cli import influx_options
from wickwatch.host.cli.options import DEFAULT_DATA, Data
from wickwatch.host.system.windows import is_windows

app = typer.Typer()

DEFAULT_PORT = 8642
DEFAULT_MQTT_PORT = 1883


@app.command()
def serve(
    data: Data = DEFAULT_DATA,
    broker: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            envvar="WICKWATCH_BROKER",
            help="Use this broker and not the embedded one: mqtt://HOST or mqtts://USER@HOST:PORT. "
            "The password is read from WICKWATCH_BROKER_PASSWORD.",
        ),
    ] = None,
    broker_ca: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Trust this authority for mqtts://, in PEM or DER.")
    ] = None,
    serial: Annotated[
        list[str] | None, typer.Option(metavar="PORT", help="A board's USB port. May be repeated.")
    ] = None,
    rig: Annotated[
        list[str] | None,
        typer.Option("--rig", metavar="FILE", help="Enrol a rig that runs on instruments. May be repeated."),
    ] = None,
    listen: Annotated[
        str, typer.Option(metavar="ADDR", help="Where the page and the broker listen. 0.0.0.0 is everywhere.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The page's port. 0 picks a free one.")
    ] = DEFAULT_PORT,
    mqtt_port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The embedded broker's port.")
    ] = DEFAULT_MQTT_PORT,
    only: Annotated[
        list[str] | None, typer.Option(metavar="RIG", help="Serve only this enrolled rig. May be repeated.")
    ] = None,
    emulated_rig: Annotated[str | None, typer.Option(hidden=True)] = None,  # The emulator gives its rig's id.
    influx: influx_options.Url = None,
    bucket: influx_options.Bucket = influx_options.DEFAULT_NAME,
    org: influx_options.Org = influx_options.DEFAULT_NAME,
) -> None:
    """Record the enrolled rigs, and serve the live page, until interrupted."""
    from wickwatch.host.alerts import Alerter
    from wickwatch.host.report.automatic import AutoReporter
    from wickwatch.host.rig import load_rig
    from wickwatch.host.runner.enrolling import enrol_on_instruments
    from wickwatch.host.runner.supervisor import Supervisor
    from wickwatch.host.service import Service, listening
    from wickwatch.host.service.address_file import announced
    from wickwatch.host.service.claim import claim
    from wickwatch.host.service.mqtt_link import parse_broker
    from wickwatch.host.service.parts import run_during
    from wickwatch.host.service.passwords import PAGE_USER, kept_password
    from wickwatch.host.service.roster import choose_enrolled
    from wickwatch.host.web import serve_http

    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("wickwatch").setLevel(logging.INFO)
    external = parse_broker(broker, broker_ca, os.environ.get("WICKWATCH_BROKER_PASSWORD"))
    for file in rig or ():
        enrol_on_instruments(data, load_rig(file))
    chosen = [choose_enrolled(data, name) for name in only or ()]
    with ExitStack() as stack:
        server = stack.enter_context(closing(influx_options.connect(influx, bucket, org))) if influx else None
        with claim(data):  # Before the ports, so that a second host is told the real reason.
            page = stack.enter_context(listening.listen(listen, port, "--port"))
        service = Service(
            data,
            broker=external
            or listening.listen(
                listen, mqtt_port, "--mqtt-port, or use the broker that is there with --broker"
            ),
            serial_ports=serial or (),
            only=chosen,
            emulated_rig=emulated_rig,
        )
        stack.enter_context(service)
        alerter = Alerter(service)
        run_during(stack, alerter, AutoReporter(service), Supervisor(service, chosen))
        if server:
            from wickwatch.host.mirror import BackgroundMirror

            run_during(stack, BackgroundMirror(data, server, service.troubles))
        url, token = listening.url_of(page), kept_password(data, PAGE_USER)
        stack.enter_context(announced(data, url, token, service.broker.host, service.broker.port))
        with suppress(OSError):  # Its output may go to a file on a full disk.
            _greet(data, list(service.enrolled()), str(service.broker), url, token)
            if not listening.is_loopback(page):
                _explain_network(listen)
        serve_http(service, alerter, page, token)


def _greet(data: Path, rig_ids: list[str], broker: str, url: str, token: str) -> None:
    # A journal or a log file must not get the token.
    page = f"{url}/#token={token}" if os.isatty(1) else f"{url} (`wickwatch status --link` gives control)"
    rigs = ", ".join(rig_ids) or "none yet; `wickwatch flash`, or --rig, enrols one"
    print(f"Data:   {data}\nRigs:   {rigs}\nBroker: {broker}\nPage:   {page}", flush=True)


def _explain_network(listen: str) -> None:
    print(f"Open to the network on {listen}. Other computers need a password or the token.", flush=True)
    if is_windows():
        print("If Windows Firewall asks about Python, allow it, or no board can connect.", flush=True)
