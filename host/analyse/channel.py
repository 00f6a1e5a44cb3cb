"""The TOML description of a sublimation run: the channel, the air flow, and the instruments' errors."""

import tomllib
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, ValidationError, model_validator

from wickwatch.host.errors import InputError
from wickwatch.host.rig.decoding import decode
from wickwatch.host.rig.mistakes import did_you_mean, explain, explain_syntax, tables
from wickwatch.host.rig.section import Section

MAX_FILE_BYTES = 16_384
AirPressure = Annotated[float, Field(ge=10_000, le=2e6)]


class Channel(Section):
    """The cross-section on which the Reynolds number is based."""

    width_mm: PositiveFloat
    height_mm: PositiveFloat
    friction_length_mm: PositiveFloat | None = None
    segment_area_mm2: PositiveFloat | None = None


class Orifice(Section):
    bore_mm: PositiveFloat
    pipe_mm: PositiveFloat
    drop_pa: PositiveFloat
    pressure_pa: AirPressure | None = None
    taps: Literal["corner", "flange", "D"] = "flange"

    @model_validator(mode="after")
    def fits_its_pipe(self) -> Self:
        if not 0.1 <= self.bore_mm / self.pipe_mm <= 0.8:
            raise ValueError("bore_mm must be 0.1 to 0.8 of pipe_mm")
        return self


class Run(Section):
    duration_s: PositiveFloat
    temperature_c: Annotated[float, Field(ge=-40, le=70)]
    """Within the range of Ambrose's equation."""
    pressure_pa: AirPressure = 101_325.0
    mass_flow_kg_s: PositiveFloat | None = None
    pressure_drop_pa: PositiveFloat | None = None


class Scan(Section):
    solid_density_kg_m3: Annotated[float, Field(ge=500, le=2000)]
    segment: int | str | None = None
    x_mm: tuple[float, float] | None = None
    y_mm: tuple[float, float] | None = None
    blank_um: NonNegativeFloat = 0.0


class Errors(Section):
    """All at 95 %."""

    mass_flow_pct: NonNegativeFloat = 2.9
    viscosity_pct: NonNegativeFloat = 1.0
    diffusivity_pct: NonNegativeFloat = 2.0
    vapour_pressure_pct: NonNegativeFloat = 4.0
    solid_density_pct: NonNegativeFloat = 2.0
    pressure_drop_pct: NonNegativeFloat = 2.0
    temperature_k: NonNegativeFloat = 0.3
    length_mm: NonNegativeFloat = 0.25
    duration_s: NonNegativeFloat = 10.0
    balance_mg: NonNegativeFloat = 0.1


class Description(Section):
    format: Literal[1] = 1
    channel: Channel
    run: Run
    orifice: Orifice | None = None
    scan: Scan | None = None
    uncertainty: Errors = Errors()

    @model_validator(mode="after")
    def has_one_flow(self) -> Self:
        if (self.orifice is None) == (self.run.mass_flow_kg_s is None):
            raise ValueError("give the air flow once, as an [orifice] table or as run.mass_flow_kg_s")
        if self.run.pressure_drop_pa and not self.channel.friction_length_mm:
            raise ValueError("run.pressure_drop_pa needs channel.friction_length_mm; add it")
        if self.orifice and self.orifice.drop_pa > (self.orifice.pressure_pa or self.run.pressure_pa) / 4:
            raise ValueError("orifice.drop_pa is over a quarter of the pressure; check its unit")
        return self


def load_description(path: Path | str) -> Description:
    try:
        with Path(path).open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Give the run's TOML file.") from None
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(f"{path} is too long to describe a run. Give the TOML file first, then the table.")
    text = decode(raw, str(path))
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {explain_syntax(error, text)}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} nests too deeply, or has too long a number. Correct it.") from None
    try:
        return Description.model_validate(table)
    except ValidationError as invalid:
        for mistake in invalid.errors():
            if mistake["type"] == "extra_forbidden":
                *section, key = map(str, mistake["loc"])
                keys = tables(Description)[".".join(section)].model_fields
                cure = did_you_mean(key, keys) or f"Keys here: {', '.join(keys)}."
                raise InputError(f"{path}: unknown key {key!r:.60}. {cure}") from None
        raise InputError(f"{path}: {explain(invalid, table)}") from None
