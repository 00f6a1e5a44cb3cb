"""Messages for people, which a board keeps in flash until one is needed."""

TABLE_FILE = "firmware/wordings.txt"


class Wording:
    """`str()` of it is `text.format(*values)`. That may read flash, so it waits until the heater is off."""

    def __init__(self, text: str | int, *values: object) -> None:
        """`text` is a literal. The linker moves it to the table, and gives its place there instead."""
        self._source = text
        self.values = values

    def __str__(self) -> str:
        text = self._source
        if isinstance(text, int):
            try:
                with open(TABLE_FILE, "rb") as file:
                    file.seek(text)
                    text = file.readline()[:-1].decode()
            except OSError:
                text = "(flash the board again)"  # A trip must latch with or without its words.
        return text.format(*self.values)
