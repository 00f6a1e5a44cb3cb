"""Joins the Wi-Fi network, and joins again, without waiting for either."""

import sys

import network

_JOIN_MS = 20_000


class Wifi:
    def __init__(self, secrets: dict) -> None:
        self._credentials = (secrets["ssid"], secrets["password"])
        # A Pico tries only WPA and WPA2 unless it is told. An ESP32 negotiates, and takes no such argument.
        self._asks_for_wpa3 = secrets.get("security") == "wpa3" and sys.platform != "esp32"
        if secrets.get("country"):
            network.country(secrets["country"])  # The radio reads it once, as it comes up.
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
            if self._asks_for_wpa3:
                # The stubs leave out this argument, which only rp2 has.
                self._wlan.connect(*self._credentials, security=network.WLAN.SEC_WPA3)  # type: ignore[call-arg]
            else:
                self._wlan.connect(*self._credentials)
        return False
