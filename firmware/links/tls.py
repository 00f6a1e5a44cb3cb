"""TLS to the broker, with its certificate checked. MicroPython checks none unless told to."""

import ssl

import machine


def tls_context(settings: dict) -> ssl.SSLContext:
    # Certificates have dates, and the board wakes in the past. The day of flashing is the best it knows.
    year, month, day, hour, minute = settings["flashed_utc"]
    if machine.RTC().datetime()[:3] < (year, month, day):
        machine.RTC().datetime((year, month, day, 0, hour, minute, 0, 0))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_mode = ssl.CERT_REQUIRED  # type: ignore[attr-defined]  # the stubs lack it
    with open("ca.der", "rb") as file:
        context.load_verify_locations(cadata=file.read())
    return context
