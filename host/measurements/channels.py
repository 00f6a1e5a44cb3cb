"""A channel: anything that is measured with each sample, besides the temperatures."""

from typing import NamedTuple

from wickwatch.shared.protocol import CHANNELS


class Channel(NamedTuple):
    name: str
    unit: str = ""
    counts: float = 0
    """How many steps of its resolution make one unit. 0 if that is not known."""


STANDARD = tuple(Channel(*row) for row in CHANNELS)
"""Those that every board sends. A rig's gauges come on top."""
