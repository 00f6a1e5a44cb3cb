"""Joins the Wi-Fi network, and joins again, without waiting for either."""

import sys

import network

_JOIN_MS = 20_000


class Wifi:
    def __init__(self, ssid: str, password: str, security: str = "wpa2", country: str = "") -> None:
        self._credentials = (ssid, password)
        self._options: dict = {}
        # A Pico tries only WPA and WPA2 unless it is told. An ESP32 negotiates, and takes no such argument.
        if security == "wpa3" and sys.platform != "esp32":
            self._options["security"] = network.WLAN.SEC_WPA3
        if country:
            network.country(country)  # The radio reads it once, as it comes up.
        self._wlan = network.WLAN(network.STA_IF)
        self._wlan.active(True)
        # A dozing radio holds back commands until the next beacon.
        self._wlan.config(pm=network.WLAN.PM_NONE)
        self._join_at_ms = 0

    @property
    def name_server(self) -> str:
        return self._wlan.ifconfig()[3]

    def joined(self, now_ms: int) -> bool:
        if self._wlan.isconnected():
            return True
        if now_ms >= self._join_at_ms:
            self._join_at_ms = now_ms + _JOIN_MS
            # ESP32 refuses to connect while an earlier attempt is still going on.
            self._wlan.disconnect()
            self._wlan.connect(*self._credentials, **self._options)
        return False
