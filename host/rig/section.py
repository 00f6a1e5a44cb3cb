"""The base of every table in a rig file."""

from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator

SMALLEST, LARGEST = 1e-18, 1e9
"""No real rig has a figure outside these, and within them no sum on the figures overflows."""


class Section(BaseModel):
    """Refuses unknown keys, so that a typo is never silently ignored."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def true_is_not_one(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[info.field_name or ""].annotation
        items = value if isinstance(value, list) else [value]
        if any(isinstance(item, bool) for item in items) and bool not in (annotation, *get_args(annotation)):
            raise ValueError("it cannot be true or false; give a value")
        return value

    @field_validator("*")
    @classmethod
    def figures_are_earthly(cls, value: Any) -> Any:
        if isinstance(value, float) and value and not SMALLEST <= abs(value) <= LARGEST:
            raise ValueError(f"{value:g} is too {'large' if abs(value) > 1 else 'small'}; check its unit")
        return value
