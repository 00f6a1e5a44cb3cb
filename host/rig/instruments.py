"""The instruments that a lab already owns: a supply and a logger in place of a board, and a bath."""

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from wickwatch.host.rig.hardware import LoggerChannel, Pin
from wickwatch.host.rig.section import Section
from wickwatch.host.rig.supply_profile import SUPPLY_MODELS, Profile, builtin_profile


@dataclass(frozen=True)
class LoggerFacts:
    error_k: float
    """Of a thermocouple's channel, with its cold junction and without the wire."""
    channel_s: float
    """At one power-line cycle, with the test for an open wire."""
    has_alarms: bool = False
    volts_pct: float | None = 0.01
    """None if it cannot measure a heater's voltage."""


_KEYSIGHT, _KEITHLEY = LoggerFacts(1.0, 0.08, has_alarms=True), LoggerFacts(1.0, 0.08)
LOGGERS = {
    "keysight-34970a": _KEYSIGHT,
    "keysight-34972a": _KEYSIGHT,
    "keysight-daq970a": _KEYSIGHT,
    "keithley-2700": _KEITHLEY,
    "keithley-daq6510": _KEITHLEY,
    "ni-9213": LoggerFacts(1.7, 0.065, volts_pct=None),
    "ni-9214": LoggerFacts(0.9, 0.065, volts_pct=None),
}
_LOGGER_OFFSET_V = 6e-6  # on the 100 mV range
_HEADROOM = 1.1  # of the heater's volts and amps at limits.max_power_w: its resistance may be 15 % out

if TYPE_CHECKING:
    SupplyModel = str
    LoggerModel = str
else:
    SupplyModel, LoggerModel = Literal[*SUPPLY_MODELS], Literal[*LOGGERS]
Cutoff = Literal["watchdog", "alarm", "relay"]


class Reachable(Section):
    address: Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[^\x00-\x1f]{1,200}$")]
    baud: int | None = Field(default=None, ge=300, le=1_000_000)

    @model_validator(mode="after")
    def has_its_port(self) -> Self:
        if re.fullmatch(r"[\d.]{7,}|TCPIP\d*::[^:]+::SOCKET", self.address, re.IGNORECASE):
            raise ValueError('its address has no port; write "HOST:PORT", with one from docs/instruments.md')
        return self


class Supply(Reachable):
    model: SupplyModel | None = None
    profile: Profile | None = None
    """A rig file names its file, and the loader puts that file's keys here."""
    output: int = Field(default=1, ge=1, le=8)
    watchdog: bool = True

    @property
    def commands(self) -> Profile:
        return self.profile or builtin_profile(self.model or "")

    @model_validator(mode="after")
    def is_known(self) -> Self:
        if (self.model is None) == (self.profile is None):
            raise ValueError(f"give a model, or else a profile. The models are {', '.join(SUPPLY_MODELS)}")
        if self.output > self.commands.outputs:
            raise ValueError(f"it has no output {self.output}; give one up to {self.commands.outputs}")
        return self


class Shunt(Section):
    """The logger's own readings of the heater, which leave out the loss in the leads."""

    volts_channel: LoggerChannel
    shunt_channel: LoggerChannel
    shunt_ohm: float = Field(gt=0, le=10)
    shunt_pct: float = Field(default=1, ge=0, le=10)


class Logger(Reachable):
    model: LoggerModel
    scan_s: float = Field(default=3, ge=1, le=10)
    alarm: int | None = Field(default=None, ge=1, le=4)
    """The alarm line that is wired to the supply's inhibit input."""
    power: Shunt | None = None

    @property
    def facts(self) -> LoggerFacts:
        return LOGGERS[self.model]

    @model_validator(mode="after")
    def can_do_it(self) -> Self:
        if self.alarm and not self.facts.has_alarms:
            raise ValueError("only a Keysight logger's alarm can cut the heater; remove alarm")
        if self.power and self.facts.volts_pct is None:
            raise ValueError("a thermocouple module cannot measure the heater's volts; remove power")
        return self


class Bath(Reachable):
    model: Literal["julabo", "huber", "lauda"]
    min_c: float = Field(default=5, ge=-90, le=300)
    max_c: float = Field(default=80, ge=-90, le=300)
    """Its set point stays between the two. The defaults suit water."""

    @model_validator(mode="after")
    def has_a_range(self) -> Self:
        if self.min_c >= self.max_c:
            raise ValueError("min_c is not below max_c; give the range that its liquid allows")
        return self


class Relay(Reachable):
    """A board that holds a relay in the heater's circuit for as long as it hears a heartbeat."""

    pin: Pin = 18


class Instruments(Section):
    supply: Supply | None = None
    logger: Logger | None = None
    bath: Bath | None = None
    relay: Relay | None = None

    @property
    def named(self) -> dict[str, Supply | Logger | Bath | Relay]:
        return {kind: table for kind in type(self).model_fields if (table := getattr(self, kind))}

    @property
    def cutoffs(self) -> list[Cutoff]:
        """What cuts the heater when the computer cannot."""
        supply, logger = self.supply, self.logger
        fitted: dict[Cutoff, object] = {
            "watchdog": supply and supply.watchdog and supply.commands.watchdog,
            "alarm": logger and logger.alarm,
            "relay": self.relay,
        }
        return [name for name, part in fitted.items() if part]

    @property
    def protection(self) -> str:
        words = {
            "watchdog": "the supply's watchdog",
            "alarm": "the logger's alarm, into the supply's inhibit",
            "relay": "a relay held by a heartbeat",
        }
        return ", and ".join(words[name] for name in self.cutoffs) or "none, so it is run attended"

    @property
    def stated_errors(self) -> dict[str, float]:
        """As keys of `[uncertainty]`."""
        if not (self.supply and self.logger):
            return {}
        facts, shunt = self.logger.facts, self.logger.power
        meters = self.supply.commands.model_dump(include={"volts_pct", "amps_pct", "offset_v", "offset_a"})
        if shunt and facts.volts_pct:
            meters = {
                "volts_pct": facts.volts_pct,
                "amps_pct": math.hypot(facts.volts_pct, shunt.shunt_pct),
                "offset_a": _LOGGER_OFFSET_V / shunt.shunt_ohm,
            }
        return meters | {"cold_junction_k": facts.error_k}

    @model_validator(mode="after")
    def go_together(self) -> Self:
        if bool(self.supply) != bool(self.logger) or (self.relay and not self.supply):
            raise ValueError("a supply and a logger go together, in place of a board; give both")
        addresses = [table.address for table in self.named.values()]
        if len(set(addresses)) < len(addresses):
            raise ValueError("two have the same address; give each its own")
        return self


def ceilings(max_power_w: float, resistance_ohm: float, supply_v: float) -> tuple[float, float]:
    """The most volts and amps that a supply is allowed to give."""
    volts = min(supply_v, _HEADROOM * math.sqrt(max_power_w * resistance_ohm))
    return volts, _HEADROOM * min(math.sqrt(max_power_w / resistance_ohm), supply_v / resistance_ohm)
