"""TLS from the board's own client to a Mosquitto that the test starts."""

import socket
import ssl
import subprocess
import time
from contextlib import closing, contextmanager

import pytest

from benchmarks.servers import Mosquitto
from tests.firmware.hostless import hostless
from tests.firmware.name_server import NameServer
from tests.rigs import small_rig
from tests.system import free_port, require
from wickwatch.hil.cables.tcp import TcpCable
from wickwatch.host.provisioning.bundle import Network, write_bundle
from wickwatch.host.provisioning.enrolment import read_enrolment
from wickwatch.host.store import open_store

NAME = "broker.lab.test"
SPEED = 10  # the clock cannot wait for a host whose traffic it cannot read


def certify(folder, name, authority=None):
    command = [require("openssl"), "req", "-x509", "-nodes", "-subj", f"/CN={name}"]
    command += [
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:P-256",
        "-keyout",
        f"{name}.key",
        "-out",
        f"{name}.pem",
    ]
    if authority:
        command += ["-CA", f"{authority}.pem", "-CAkey", f"{authority}.key"]
        command += ["-addext", f"subjectAltName=DNS:{name}", "-addext", "basicConstraints=CA:FALSE"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return ssl.PEM_cert_to_DER_cert((folder / f"{name}.pem").read_text())


@pytest.fixture
def broker(tmp_path):
    """Plain for the host, and with TLS on `tls_port` for the board."""
    require("mosquitto")
    authorities = {name: certify(tmp_path, name) for name in ("lab", "other")}
    certify(tmp_path, NAME, "lab")
    port = free_port()
    settings = f"listener {port} 127.0.0.1\ncertfile {tmp_path / NAME}.pem\nkeyfile {tmp_path / NAME}.key"
    with Mosquitto(tmp_path, f"allow_anonymous true\n{settings}") as broker:
        broker.tls_port, broker.authorities = port, authorities
        yield broker


@contextmanager
def over_tls(emulator, data, port, authority, name=NAME):
    emulator.cable.close()
    emulator.cable = TcpCable(("127.0.0.1", port), encrypted=True)
    emulator.pace.speed = SPEED
    network = Network("lab", "", name, emulator.cable.port, ca_der=authority)
    write_bundle(emulator.interpreter.bundle, read_enrolment(data, "small"), network)
    with closing(NameServer(emulator)):
        yield


def wait(emulator, condition):
    give_up_s = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < give_up_s, emulator.interpreter.log.read_text()
        emulator.step()


@pytest.mark.parametrize(
    ("authority", "name"),
    [("other", NAME), ("lab", "another.lab.test")],
    ids=["wrong authority", "wrong name"],
)
def test_the_board_refuses_a_bad_certificate_and_goes_on(tmp_path, broker, authority, name):
    with (
        hostless(tmp_path) as emulator,
        over_tls(emulator, tmp_path / "data", broker.tls_port, broker.authorities[authority], name),
    ):
        wait(emulator, lambda: broker.log.read_text().count("alert") >= 2)
        assert "wickwatch-small" not in broker.log.read_text()
        assert (emulator.boots, emulator.interpreter.log.read_text()) == (1, "")


def test_a_run_is_commanded_and_recorded_over_tls_and_a_stuck_handshake_adds_no_heat(open_bench, broker):
    rig = small_rig(heater={"drive": "ssr", "monitor": None})
    with (
        open_bench(rig, broker=broker.url) as bench,
        over_tls(bench.emulator, bench.data, broker.tls_port, broker.authorities["lab"]),
    ):
        emulator, circuit = bench.emulator, bench.emulator.world.heater
        wait(emulator, bench.live)
        ticket = bench.host.post("rigs/small/commands", {"do": "hold", "power_w": 10})
        wait(emulator, lambda: bench.live()["set_w"] == 10)
        wait(emulator, lambda: not bench.live()["status"]["spool_bytes"])
        with open_store(bench.data) as store:
            assert store.run(ticket["run"]).status == "running"

        broker.kill()
        emulator.pace.speed = None
        with socket.create_server(("127.0.0.1", broker.tls_port)):  # accepts, and says nothing
            joules, began_s = 0, bench.now_s
            while (from_s := bench.now_s) < began_s + 90:
                bench.advance(0.5)
                joules += circuit.mean_amps(from_s, bench.now_s) * circuit.supply_v * (bench.now_s - from_s)
            assert joules / (bench.now_s - began_s) == pytest.approx(10, rel=0.1)
