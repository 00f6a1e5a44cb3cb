"""Reads a message from the table that the linker has written."""

from wickwatch.shared.wording import TABLE_FILE


def read_wording(place: int | str) -> str:
    if isinstance(place, str):  # The firmware has not been linked.
        return place
    try:
        with open(TABLE_FILE, "rb") as file:
            file.seek(place)
            return file.readline()[:-1].decode()
    except OSError:
        return "(flash the board again)"  # A trip must latch with or without its words.
