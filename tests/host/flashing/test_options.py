"""What `wickwatch flash` makes of its options, and of the board that it finds."""

import socket
import ssl
import subprocess
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from tests.rigs import small_rig
from tests.system import require
from wickwatch.hil.stand_in import StandIn
from wickwatch.host.cli.main import app
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.flashing.network import network_as_flashed, network_from_options
from wickwatch.host.flashing.refusals import (
    refuse_the_wrong_board,
    refuse_wpa3_without_its_driver,
    warning_about,
)
from wickwatch.host.provisioning.bundle import Network, board_secrets
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.rig import load_rig
from wickwatch.host.system.ports import find_port

WIFI = ["--wifi", "lab"]


@pytest.fixture(scope="module")
def pem(tmp_path_factory):
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=lab -keyout key.pem"
    done = subprocess.run(
        [require("openssl"), *request.split()],
        cwd=tmp_path_factory.mktemp("ca"),
        capture_output=True,
        text=True,
    )
    return done.stdout


def flash(tmp_path, *words, password="long enough"):
    where = [
        "--data",
        str(tmp_path / "data"),
        *([] if "--port" in words else ["--port", str(tmp_path / "port")]),
    ]
    return CliRunner().invoke(
        app,
        ["flash", "qthp", *where, *words],
        env={"WICKWATCH_WIFI_PASSWORD": password, "WICKWATCH_BROKER_PASSWORD": None},
    )


@pytest.mark.parametrize(
    ("words", "password", "cure"),
    [
        (WIFI, "long enough", "go together"),
        ([*WIFI, "--broker", "mqtt://lab-pc", "--usb"], "long enough", "Leave out"),
        ([*WIFI, "--broker", "mqtt://lab-pc"], None, "WICKWATCH_WIFI_PASSWORD"),
        ([*WIFI, "--broker", "mqtt://lab-pc"], "short", "8 to 64"),
        (["--wifi", "°" * 17, "--broker", "mqtt://lab-pc"], "", "32 bytes"),
        ([*WIFI, "--broker", "mqtt://localhost"], "", "cannot reach localhost"),
        (["--wifi-country", "DE"], "", "Give --wifi"),
        ([*WIFI, "--broker", "mqtt://lab-pc", "--wifi-security", "WPA3"], "", "has a password"),
        ([*WIFI, "--broker", "mqtt://lab-pc", "--wifi-country", "Germany"], "", "two-letter"),
        ([*WIFI, "--broker", "mqtt://lab-pc", "--wifi-country", "uk"], "", "GB"),
        ([*WIFI, "--broker", "lab-pc"], "", "mqtt://HOST"),
        ([*WIFI, "--broker", "mqtt://me@lab-pc"], "", "WICKWATCH_BROKER_PASSWORD"),
        ([*WIFI, "--broker", "mqtts://lab-pc"], "", "--broker-ca"),
        ([*WIFI, "--broker", "mqtts://lab-pc", "--broker-ca", __file__], "", "not a certificate"),
    ],
)
def test_bad_options_are_explained_before_anything_is_touched(tmp_path, words, password, cure):
    error = flash(tmp_path, *words, password=password).exception
    assert isinstance(error, InputError) and cure in str(error)
    assert not (tmp_path / "data").exists()


def test_the_command_says_what_it_did_and_what_comes_next_without_a_password(tmp_path, monkeypatch):
    require("micropython")
    with socket.create_server(("127.0.0.1", 0)) as broker, StandIn(load_rig("qthp"), speed=5) as board:
        url = f"mqtt://127.0.0.1:{broker.getsockname()[1]}"
        said = flash(tmp_path, "--port", board.port, *WIFI, "--broker", url).output
        assert "files verified" in said and "--listen 0.0.0.0" in said and "long enough" not in said
        monkeypatch.setattr("wickwatch.host.flashing.refusals.RECOMMENDED_MICROPYTHON", (1, 99, 0))
        said = flash(tmp_path, "--port", board.port, "--usb").output
        assert f"--serial {board.port}" in said and "warning: the board has MicroPython 1." in said


def test_a_certificate_is_read_however_it_was_saved(tmp_path, pem):
    der, path = ssl.PEM_cert_to_DER_cert(pem), tmp_path / "ca"
    windows = f"Issuer: lab\n{pem}\n".replace("\n", "\r\n")
    for content in (der, pem.encode(), windows.encode("utf-8-sig"), windows.encode("utf-16")):
        path.write_bytes(content)
        network = network_from_options("lab", "", "mqtts://me@lab-pc", "secret", path)
        assert network == Network("lab", "", "lab-pc", 8883, "me", "secret", der)
    path.write_text(pem * 2)
    with pytest.raises(InputError, match="several certificates"):
        network_from_options("lab", "", "mqtts://lab-pc", None, path)


def test_an_external_brokers_login_and_certificate_are_kept_from_the_last_flashing(tmp_path):
    network = Network("lab", "long enough", "lab-pc", 8883, "me", "secret", b"certificate")
    secrets = board_secrets(enrol(tmp_path, small_rig()), network)
    assert network_as_flashed(secrets, "small", b"certificate") == network


@pytest.mark.parametrize(
    ("model", "machine"),
    [
        ("pico-w", "Raspberry Pi Pico W with RP2040"),
        ("pico2-w", "Raspberry Pi Pico 2 W with RP2350"),
        ("esp32", "Generic ESP32 module with ESP32"),
        ("esp32-s3", "Generic ESP32S3 module with Octal-SPIRAM with ESP32S3"),
        ("esp32-s3", "TinyS3 with ESP32-S3-FN8"),
    ],
)
def test_a_board_is_accepted_for_its_own_model_alone(model, machine):
    for candidate in ("pico-w", "pico2-w", "esp32", "esp32-s3"):
        rig = SimpleNamespace(name="rig", board=SimpleNamespace(model=candidate))
        if candidate == model:
            refuse_the_wrong_board(rig, machine, (1, 24, 0), 0x1306)
        else:
            with pytest.raises(InputError, match=r"board\.model"):
                refuse_the_wrong_board(rig, machine, (1, 24, 0), 0x1306)


@pytest.mark.parametrize(("version", "mpy"), [((1, 23, 0), 0x1306), ((2, 0, 0), 7)])
def test_a_micropython_that_cannot_run_the_firmware_is_refused(version, mpy):
    with pytest.raises(WickwatchError, match=r"Install 1\.26\.1"):
        refuse_the_wrong_board(small_rig(), "Raspberry Pi Pico W with RP2040", version, mpy)


def test_a_micropython_whose_usb_can_hang_gets_a_warning():
    assert "MicroPython 1.26.0" in warning_about((1, 26, 0)) and "Install 1.26.1" in warning_about((1, 24, 1))
    assert warning_about((1, 26, 1)) is warning_about((1, 27, 0)) is None


def test_wpa3_is_refused_only_on_a_pico_that_lacks_it():
    pico, esp32 = (SimpleNamespace(board=SimpleNamespace(model=model)) for model in ("pico-w", "esp32"))
    refuse_wpa3_without_its_driver(pico, (1, 25, 0))
    refuse_wpa3_without_its_driver(esp32, (1, 24, 1))
    with pytest.raises(WickwatchError, match="cannot join a WPA3"):
        refuse_wpa3_without_its_driver(pico, (1, 24, 1))


def test_a_network_that_was_flashed_without_a_mode_or_a_country_is_kept():
    broker = {"host": "lab-pc", "port": 1883, "user": "small", "password": "secret", "tls": None}
    secrets = {"wifi": {"ssid": "lab", "password": ""}, "broker": broker}
    assert network_as_flashed(secrets, "small", None) == Network("lab", "", "lab-pc", 1883)


def test_the_port_is_found_only_if_there_is_one_board(monkeypatch):
    ports = [SimpleNamespace(device="COM1", vid=None)]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    with pytest.raises(InputError, match="no board"):
        find_port()
    ports.append(SimpleNamespace(device="COM4", vid=0x2E8A))
    assert find_port() == "COM4"
    ports.append(SimpleNamespace(device="COM5", vid=0x10C4))
    with pytest.raises(InputError, match="COM4, COM5"):
        find_port()
