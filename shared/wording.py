"""Messages for people, which a board keeps out of its heap until one is needed."""

TABLE_FILE = "firmware/wordings.txt"


class Wording:
    """`str()` of it is `text.format(*values)`. That may read flash, so it waits until the heater is off."""

    def __init__(self, text: str, *values: object) -> None:
        """`text` is a literal. The linker moves it to the table, and gives its place there instead."""
        self._text, self._values = text, values

    def __str__(self) -> str:
        return self.look_up(self._text).format(*self._values)

    @staticmethod
    def look_up(text: str) -> str:
        """The firmware puts its reader of the table here."""
        return text
