"""The base of every table in a rig file."""

from collections.abc import Iterator
from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, StringConstraints, ValidationInfo, field_validator

SMALLEST, LARGEST = 1e-18, 1e9
"""No real rig has a figure outside these, and within them no sum on the figures overflows."""

Name = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True, min_length=1, max_length=64, pattern=r"^[^\x00-\x1f\x7f-\x9f]+$"
    ),
]


class Section(BaseModel):
    """Refuses unknown keys, so that a typo is never silently ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True)

    @field_validator("*", mode="before")
    @classmethod
    def read_as_meant(cls, value: Any, info: ValidationInfo) -> Any:
        """A choice may be in either case, as in "MAX31856". True is not taken for 1."""
        if not isinstance(value, str | bool | list):
            return value
        allowed = list(parts_of(cls.model_fields[info.field_name or ""].annotation))
        if isinstance(value, str):
            word = value.strip().lower()
            return next((each for each in allowed if isinstance(each, str) and each.lower() == word), value)
        if bool not in allowed and bool in map(type, value if isinstance(value, list) else [value]):
            raise ValueError("it cannot be true or false; give a value")
        return value

    @field_validator("*")
    @classmethod
    def figures_are_earthly(cls, value: Any) -> Any:
        if isinstance(value, float) and value and not SMALLEST <= abs(value) <= LARGEST:
            raise ValueError(f"{value:g} is too {'large' if abs(value) > 1 else 'small'}; check its unit")
        return value


def parts_of(annotation: Any) -> Iterator[Any]:
    """The types and the literal choices that an annotation is made of."""
    yield annotation
    for argument in get_args(annotation):
        yield from parts_of(argument)
