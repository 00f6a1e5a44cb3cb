"""All that Wickwatch knows of a programmable supply: its commands and its accuracy, as data."""

import tomllib
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, model_validator

from wickwatch.host.rig.section import Section

PROFILE_FOLDER = Path(__file__).parent / "supplies"
SUPPLY_MODELS = sorted(path.stem for path in PROFILE_FOLDER.glob("*.toml"))
_BLANKS = {"output": 1, "volts": 1.0, "amps": 1.0, "trip_volts": 1.0, "seconds": 1}


def _can_be_filled(command: str) -> str:
    try:
        if any(
            name is not None and (name not in _BLANKS or len(form or "") > 5)
            for _, name, form, _ in Formatter().parse(command)
        ):
            raise ValueError
        command.format(**_BLANKS)
    except (ValueError, LookupError):
        blanks = ", ".join(f"{{{name}}}" for name in _BLANKS)
        raise ValueError(f"{command!r} has a blank that cannot be filled; use {blanks}") from None
    return command


def _sets_volts(command: str) -> str:
    if "{volts" not in command:
        raise ValueError("it has no {volts}; put that where the voltage goes")
    return command


Text = Annotated[str, StringConstraints(pattern=r"^[ -~]{1,120}$")]
Command = Annotated[Text, AfterValidator(_can_be_filled)]
_OneOrMore = BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
Commands = Annotated[list[Command], _OneOrMore, Field(max_length=16)]


class Watchdog(Section):
    """The supply's own timer, which cuts its outputs when nobody has talked to it for `{seconds}`."""

    arm: Commands
    is_armed: Command
    disarm: Commands


class Profile(Section):
    identity: Annotated[list[Text], _OneOrMore, Field(min_length=1, max_length=16)]
    """The answer to `identify` has one of these in it."""
    identify: Text = "*IDN?"
    outputs: int = Field(default=1, ge=1, le=8)
    baud: int = Field(default=9600, ge=300, le=1_000_000)
    line_end: Literal["lf", "cr", "crlf", "none"] = "lf"
    gap_s: float = Field(default=0, ge=0, le=0.5)
    reply_chars: int | None = Field(default=None, ge=1, le=32)
    """The length of a reading, where no line end shows that it is whole."""
    acknowledgement: Text | None = None
    """The answer to every setting, from a supply that gives one."""
    opening: Commands = Field(default_factory=list)
    off: Commands = Field(min_length=1)
    on: Commands = Field(min_length=1)
    set_volts: Annotated[Command, AfterValidator(_sets_volts)]
    limits: Commands = Field(min_length=1)
    measure_volts: Command
    measure_amps: Command
    clear: Commands = Field(default_factory=list)
    next_error: Command | None = None
    inhibit: Commands = Field(default_factory=list)
    """Makes its inhibit input latch, for a logger's alarm."""
    closing: Commands = Field(default_factory=list)
    watchdog: Watchdog | None = None
    volts_pct: float = Field(default=1.0, ge=0)
    amps_pct: float = Field(default=2.5, ge=0)
    offset_v: float = Field(default=0, ge=0)
    offset_a: float = Field(default=0, ge=0)

    @model_validator(mode="after")
    def names_its_output(self) -> Self:
        """Otherwise a command goes to whichever is selected, and off may leave the heater on."""
        for key in ("off", "on", "set_volts", "limits", "measure_volts", "measure_amps"):
            if self.outputs > 1 and "{output" not in str(getattr(self, key)):
                raise ValueError(f"it has several outputs, and {key} names none; put {{output}} in that")
        return self


@cache
def builtin_profile(model: str) -> Profile:
    return Profile.model_validate(tomllib.loads((PROFILE_FOLDER / f"{model}.toml").read_text("utf-8")))
