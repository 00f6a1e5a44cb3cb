"""How the board is to reach its host: as the options say, or as it was flashed before."""

import re
from pathlib import Path
from typing import Any

from wickwatch.host.errors import InputError
from wickwatch.host.provisioning.bundle import Network
from wickwatch.host.service.certificates import read_certificates
from wickwatch.host.service.mqtt_link import parse_broker

_MAX_SSID_BYTES = 32
_WPA_CHARS = range(8, 65)
_MAX_CA_BYTES = 4096


def network_from_options(
    ssid: str,
    wifi_password: str,
    broker_url: str,
    broker_password: str | None,
    ca_file: Path | None,
    security: str = "wpa2",
    country: str = "",
) -> Network:
    if not (ssid + wifi_password).isprintable():
        raise InputError("the Wi-Fi name or password holds a control character. Type it afresh.")
    if not 0 < len(ssid.encode()) <= _MAX_SSID_BYTES:
        raise InputError(f"a Wi-Fi network's name has 1 to {_MAX_SSID_BYTES} bytes. Check --wifi.")
    if wifi_password and len(wifi_password) not in _WPA_CHARS:
        raise InputError("a Wi-Fi password has 8 to 64 characters, or none on an open network. Check it.")
    if security == "wpa3" and not wifi_password:
        raise InputError("a WPA3 network has a password. Give it, or leave out --wifi-security.")
    country = country.strip().upper()
    if country == "UK" or not re.fullmatch("([A-Z]{2})?", country):
        raise InputError("--wifi-country is a country's two-letter ISO 3166 code, such as DE, GB or IN.")
    broker = parse_broker(broker_url, None, broker_password)
    assert broker
    if ":" in broker.host or not broker.host.isascii() or broker.host in ("localhost", "0.0.0.0"):
        raise InputError(
            f"a board cannot reach {broker.host:.80}. Give --broker the IPv4 address or the name that "
            "the broker's computer has on the Wi-Fi network."
        )
    if bool(broker.tls) != bool(ca_file):
        raise InputError(
            "mqtts:// and --broker-ca go together: a board trusts only the authority that it is given."
        )
    if broker.user and not broker.password:
        raise InputError("--broker names a user but no password. Put it in WICKWATCH_BROKER_PASSWORD.")
    password = broker.password if broker.user else None
    ca_der = _read_authority(ca_file) if ca_file else None
    return Network(
        ssid, wifi_password, broker.host, broker.port, broker.user, password, ca_der, security, country
    )


def network_as_flashed(secrets: dict[str, Any], rig_id: str | None, ca_der: bytes | None) -> Network | None:
    """From the board's own files. A login that was the rig's own is left to be filled in afresh."""
    wifi, broker = secrets.get("wifi"), secrets.get("broker")
    if not (wifi and broker):
        return None
    user, password = (None, None) if broker["user"] == rig_id else (broker["user"], broker["password"])
    if not broker["tls"]:
        ca_der = None
    elif not ca_der:
        raise InputError("the board has lost its certificate. Give --wifi, --broker and --broker-ca again.")
    radio = {key: wifi[key] for key in ("security", "country") if key in wifi}
    return Network(
        wifi["ssid"], wifi["password"], broker["host"], broker["port"], user, password, ca_der, **radio
    )


def _read_authority(path: Path) -> bytes:
    der, *others = read_certificates(path)
    if others:
        raise InputError(f"{path} holds several certificates. Give --broker-ca the authority's alone.")
    if len(der) > _MAX_CA_BYTES:
        raise InputError(f"the certificate in {path} is over {_MAX_CA_BYTES} bytes. Use a smaller one.")
    return der
