"""What the radio is told, and in what order."""

from types import SimpleNamespace
from unittest.mock import call

import pytest

from tests.firmware.on_cpython import firmware_module


def joining(platform, **secrets):
    wifi = firmware_module("links.wifi")
    wifi.sys = SimpleNamespace(platform=platform)
    wifi.network.WLAN().isconnected.return_value = False
    wifi.Wifi({"ssid": "lab", "password": "long enough", **secrets}).joined(0)
    return wifi.network


def test_a_pico_is_told_of_wpa3_and_of_its_country_before_the_radio_comes_up():
    network = joining("rp2", security="wpa3", country="DE")
    network.WLAN().connect.assert_called_once_with("lab", "long enough", security=network.WLAN.SEC_WPA3)
    assert network.mock_calls.index(call.country("DE")) < network.mock_calls.index(call.WLAN().active(True))


@pytest.mark.parametrize(
    ("platform", "secrets"), [("rp2", {}), ("esp32", {"security": "wpa3", "country": ""})]
)
def test_any_other_board_is_left_to_its_defaults(platform, secrets):
    network = joining(platform, **secrets)
    network.WLAN().connect.assert_called_once_with("lab", "long enough")
    network.country.assert_not_called()
