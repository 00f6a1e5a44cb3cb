"""The host on Mosquitto: outages, passwords, the shipped access list, and TLS."""

import ssl
import subprocess
from pathlib import Path

import pytest

from benchmarks.servers import Mosquitto, free_port
from benchmarks.synthetic_board import wait_until
from tests.host.store.feed import stored_seqs
from tests.system import require
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.service.listening import LOOPBACK
from wickwatch.host.service.mqtt_link import parse_broker
from wickwatch.host.service.passwords import HOST_USER
from wickwatch.shared.protocol import COMMAND, SAMPLE, topic

DEPLOYED = Path(__file__).parents[3] / "deploy" / "mosquitto"
PASSWORD = "p@ss wörd/1"


@pytest.fixture
def mosquitto(lab, tmp_path):
    require("mosquitto")
    return lambda *settings: lab.stack.enter_context(Mosquitto(tmp_path, *settings))


@pytest.fixture
def deployed(mosquitto, board, tmp_path):
    """The shipped configuration, with its paths and its port moved."""
    passwords = tmp_path / "passwords"
    passwords.write_text(f"{HOST_USER}:{PASSWORD}\nbench:{board.password}\nother:other\n", "utf-8")
    subprocess.run([require("mosquitto_passwd"), "-U", passwords], check=True, capture_output=True)
    settings = (DEPLOYED / "mosquitto.conf").read_text().replace("listener 1883", "")
    return mosquitto(
        settings.replace("/mosquitto/data", str(tmp_path)).replace("/mosquitto/config", str(DEPLOYED))
    )


@pytest.fixture
def secured(mosquitto, tmp_path):
    """A plain port, and one with TLS whose certificate names 127.0.0.1 alone."""
    for name in ("broker", "stranger"):
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=lab"
        files = ["-keyout", f"{name}.key", "-out", f"{name}.pem", "-addext", f"subjectAltName=IP:{LOOPBACK}"]
        subprocess.run(
            [require("openssl"), *request.split(), *files], cwd=tmp_path, check=True, capture_output=True
        )
    tls_port = free_port()
    listener = (
        f"listener {tls_port} {LOOPBACK}\ncertfile {tmp_path}/broker.pem\nkeyfile {tmp_path}/broker.key"
    )
    return mosquitto(f"allow_anonymous true\n{listener}").port, tls_port


def test_a_broker_that_restarts_is_reported_and_loses_nothing(lab, board, mosquitto):
    broker, board.run = mosquitto(), "run"
    service = lab.serve(board, broker=parse_broker(broker.url))
    board.sample()
    broker.kill()
    board.sample()
    wait_until(lambda: "broker_lost" in service.problems())
    broker.start()
    board.deliver(resend_s=0.2)
    assert (stored_seqs(lab.data), service.problems()) == ([0, 1], {})


def test_a_retained_sample_does_not_pass_for_a_live_board(lab, board, mosquitto):
    broker = mosquitto()
    publisher = lab.listener(broker.port).client
    board.transmit = lambda name, payload: publisher.publish(name, payload, 1, True).wait_for_publish(30)
    board.sample()
    service = lab.serve(board, broker=parse_broker(broker.url))
    board.event("boot")
    wait_until(lambda: len(board.unacknowledged) == 1)
    assert service.live("bench") is None


def test_the_shipped_configuration_keeps_a_rig_to_its_own_topics(lab, board, deployed):
    address = parse_broker(f"mqtt://{HOST_USER}@{LOOPBACK}:{deployed.port}", password=PASSWORD)
    service, other = lab.serve(board, broker=address), lab.listener(deployed.port, "other", "other")
    other.subscribe("#")
    other.client.publish(topic("bench", SAMPLE), b"not mine", 1).wait_for_publish(30)
    board.sample()
    board.deliver()
    service.publish("other", COMMAND, b"mine")
    assert wait_until(lambda: other.heard) == [(topic("other", COMMAND), b"mine")]
    assert service.set_aside("bench") == 0
    assert not lab.listener(deployed.port).admitted


def test_a_wrong_password_is_named_as_the_cause_but_not_shown(lab, deployed):
    address = parse_broker(f"mqtt://{HOST_USER}:hunter2@{LOOPBACK}:{deployed.port}")
    with pytest.raises(WickwatchError, match="WICKWATCH_BROKER_PASSWORD") as refusal:
        lab.serve(broker=address)
    assert "hunter2" not in f"{refusal.value} {address} {address!r}"


def test_records_flow_over_tls(lab, board, secured, tmp_path):
    plain_port, tls_port = secured
    lab.serve(broker=parse_broker(f"mqtts://{LOOPBACK}:{tls_port}", tmp_path / "broker.pem"))
    board.connect(LOOPBACK, plain_port).run = "run"
    for _ in range(200):
        board.sample()
    wait_until(lambda: not board.unacknowledged)
    assert stored_seqs(lab.data) == list(range(200))


@pytest.mark.parametrize(
    ("name", "authority"), [(LOOPBACK, None), (LOOPBACK, "stranger.pem"), ("localhost", "broker.pem")]
)
def test_a_certificate_of_another_authority_or_name_is_refused(lab, secured, tmp_path, name, authority):
    with pytest.raises(WickwatchError, match="is not trusted"):
        lab.serve(broker=parse_broker(f"mqtts://{name}:{secured[1]}", authority and tmp_path / authority))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "der"])
def test_an_authority_as_windows_saves_it_is_trusted_alone(secured, tmp_path, encoding):
    pem, saved = (tmp_path / "broker.pem").read_text(), tmp_path / "saved.cer"
    der = ssl.PEM_cert_to_DER_cert(pem)
    saved.write_bytes(der if encoding == "der" else f"Lab CA\n{pem}".replace("\n", "\r\n").encode(encoding))
    assert parse_broker("mqtts://lab", saved).tls.get_ca_certs(binary_form=True) == [der]
    with pytest.raises(InputError, match="not a certificate"):
        parse_broker("mqtts://lab", tmp_path / "broker.key")


def test_an_absent_broker_is_a_short_error(lab):
    with pytest.raises(WickwatchError, match="cannot reach the broker"):
        lab.serve(broker=parse_broker(f"mqtt://{LOOPBACK}:{free_port()}"))


@pytest.mark.parametrize(
    "url", ["lab", "http://u:hunter2@lab", "mqtt://u:hunter2@", "mqtt://u:hunter2/x@lab", "mqtt://lab:99999"]
)
def test_a_bad_address_is_refused_without_being_quoted(url):
    with pytest.raises(InputError, match="mqtt://HOST") as refusal:
        parse_broker(url)
    assert "hunter2" not in str(refusal.value)


def test_an_authority_without_tls_is_refused(tmp_path):
    with pytest.raises(InputError, match="no effect without TLS"):
        parse_broker("mqtt://lab", tmp_path / "ca.pem")
