"""What the parts of a rig file share: its name, and the coolant that both the bench and the reduction use."""

from typing import Literal, Self

from pydantic import Field, model_validator

from wickwatch.host.rig.hardware import Coolant
from wickwatch.host.rig.section import Name, Section
from wickwatch.shared.protocol import rig_id

FORMAT = 1
MAX_ID_CHARS = 192
"""Leaves room for a suffix in a file name of 255 bytes."""


class Heading(Section):
    format: Literal[1] = 1
    name: Name
    description: str = Field(default="", max_length=2000)
    coolant: Coolant = Coolant()

    @property
    def id(self) -> str:
        """The name as it stands in topics, URLs and file names."""
        return rig_id(self.name)

    @model_validator(mode="after")
    def name_fits_a_file_name(self) -> Self:
        if len(self.id) > MAX_ID_CHARS:
            raise ValueError("name: it is too long for a file name; shorten it")
        return self
