"""The languages of the supplies."""

import re
from collections.abc import Callable
from string import Formatter

from wickwatch.hil.instruments.device import Agenda, Device
from wickwatch.hil.instruments.power_stage import RATED_A, RATED_V, PowerStage
from wickwatch.hil.instruments.scpi import Call, Handler, Refusal, ScpiDevice, accepted
from wickwatch.host.rig.supply_profile import Profile

_NUMBER = r"([\d.]+)"
Rule = tuple[str, Callable[..., object]]
"""A pattern, and what is done with its groups. Text that this returns is the reply."""


class Supply(Device):
    stage: PowerStage


class ScpiSupply(ScpiDevice, Supply):
    """What they all have in common. The output is named by a channel list, a keyword's number or `CH1`."""

    def __init__(self, agenda: Agenda, identity: str, reading: str = "{:+.6E}") -> None:
        super().__init__(agenda, identity)
        self.stage = stage = PowerStage(agenda)
        self.handlers |= {
            "VOLT": lambda call: self._set(call, volts=call.number(0, RATED_V)),
            "CURR": lambda call: self._set(call, amps=call.number(0, RATED_A)),
            "VOLT:PROT": lambda call: self._set(call, trip_volts=call.number(0, 1.1 * RATED_V)),
            "OUTP": lambda call: self._set(call, is_on=call.is_on),
            "OUTP?": lambda call: int(stage.outputs[_output(call)].is_on),
            "VOLT?": lambda call: reading.format(stage.outputs[_output(call)].volts, "V"),
            "MEAS:VOLT?": lambda call: reading.format(stage.measured_volts(_output(call)), "V"),
            "MEAS:CURR?": lambda call: reading.format(stage.measured_amps(_output(call)), "A"),
        }

    def reset(self) -> None:
        self.stage.reset()

    def answer(self, command: str) -> str | None:
        reply = super().answer(command)
        self.stage.hear()
        return reply

    def _set(self, call: Call, **changes: float) -> None:
        self.stage.change(_output(call), **changes)

    def _clear(self, call: Call) -> None:
        self.stage.clear(_output(call))

    def _watchdog(self, state: str, delay: str) -> dict[str, Handler]:
        return {
            state: lambda call: setattr(self.stage, "is_armed", call.is_on),
            f"{state}?": lambda call: int(self.stage.is_armed),
            delay: lambda call: setattr(self.stage, "watchdog_s", call.number(1, 3600)),
        }

    def _inhibit_pin(self) -> dict[str, Handler]:
        return accepted("DIG:PIN:POL", "OUTP:INH:MODE") | {
            "DIG:PIN:FUNC": lambda call: setattr(self.stage, "heeds_inhibit", call.arguments == ["INH"]),
            "OUTP:PROT:CLE": self._clear,
        }


def _output(call: Call) -> int:
    named = [int(word[2:]) for word in call.arguments if word.startswith("CH")]
    return next(iter(call.channels + named), 1)


class KeysightN6700(ScpiSupply):
    def __init__(self, agenda: Agenda) -> None:
        super().__init__(agenda, "Agilent Technologies,N6700B,MY00000001,D.01.08")
        self.handlers |= self._watchdog("OUTP:PROT:WDOG", "OUTP:PROT:WDOG:DEL") | self._inhibit_pin()
        self.handlers |= accepted("SYST:COMM:RLST")


class KeysightE36300(ScpiSupply):
    def __init__(self, agenda: Agenda) -> None:
        super().__init__(agenda, "Keysight Technologies,E36313A,MY00000002,2.1.0-1.0.4-1.12")
        self.handlers |= self._inhibit_pin() | accepted("SYST:LOC")


class KeysightN5700(ScpiSupply):
    def __init__(self, agenda: Agenda) -> None:
        super().__init__(agenda, "Agilent Technologies,N5767A,US00000003,A.05.05,REV:E")
        self.stage.heeds_inhibit = True
        self.handlers |= accepted("OUTP:PON:STAT", "SYST:COMM:RLST") | {"OUTP:PROT:CLE": self._clear}
        self.handlers["VOLT"] = lambda call: self._set(
            call, volts=call.number(0, self.stage.outputs[1].trip_volts / 1.05)
        )


class GenesysPlus(ScpiSupply):
    def __init__(self, agenda: Agenda) -> None:
        super().__init__(agenda, "TDK-LAMBDA,G60-28,000A000-0004,G:02.106", "{:07.3f}")
        self.stage.heeds_inhibit = True
        self.handlers |= self._watchdog("SYST:COMM:WATC", "SYST:COMM:WATC:TIM") | accepted("SYST:REM")
        self.handlers["OUTP:PROT:CLE"] = self._clear

    def answer(self, command: str) -> str | None:
        """Its watchdog starts to count only with the message after the one that armed it."""
        self.stage.hear()
        return ScpiDevice.answer(self, command)


class Ea(ScpiSupply):
    """Its watchdog ends remote control. The output goes off only if its state after that is OFF."""

    least_gap_s = 0.01

    def __init__(self, agenda: Agenda) -> None:
        super().__init__(
            agenda, "EA Elektro-Automatik GmbH & Co. KG, PS 9080-40 T, 0000005, V3.09", "{:.3f} {}"
        )
        self._is_remote = self._goes_off = False
        self.stage.on_expiry = self._leave_remote
        self.handlers |= self._watchdog("SYST:COMM:MON:ACT", "SYST:COMM:MON:TIM")
        self.handlers |= accepted("POW", "SYST:CONF:OUTP:REST")
        self.handlers["POW:STAG:AFT:REM"] = lambda call: setattr(self, "_goes_off", call.arguments == ["OFF"])
        for header, handler in self.handlers.items():
            if header[0] != "*" and header[-1] != "?":
                self.handlers[header] = self._in_remote(handler)
        self.handlers["SYST:LOCK"] = lambda call: setattr(self, "_is_remote", call.is_on)
        self.handlers["SYST:COMM:MON:ACT?"] = lambda call: "ON" if self.stage.is_armed else "OFF"

    def reset(self) -> None:
        super().reset()
        self._is_remote = self._goes_off = False

    def _leave_remote(self) -> None:
        if self._is_remote and self._goes_off:
            self.stage.outputs[1].is_on = False
        self._is_remote = False
        self.stage.refresh()

    def _in_remote(self, handler: Handler) -> Handler:
        def guarded(call: Call) -> object:
            if not self._is_remote:
                raise Refusal(-221, "Settings conflict")
            return handler(call)

        return guarded


class RigolDp800(ScpiSupply):
    def __init__(self, agenda: Agenda) -> None:
        super().__init__(agenda, "RIGOL TECHNOLOGIES,DP832,DP8C000000006,00.01.14", "{:.4f}")
        del self.handlers["VOLT:PROT"]
        self.handlers |= accepted("OUTP:OVP", "SYST:LOC") | {
            "OUTP:OVP:VAL": lambda call: self._set(call, trip_volts=float(call.arguments[1])),
            "OUTP:OVP:CLE": self._clear,
        }


class SiglentSpd(ScpiSupply):
    least_gap_s = 0.02

    def __init__(self, agenda: Agenda) -> None:
        super().__init__(agenda, "Siglent Technologies,SPD3303X,SPD00000000007,1.01.01.02.05,V3.0", "{:.3f}")
        del self.handlers["VOLT:PROT"]
        self.handlers |= accepted("*UNLOCK") | {
            f"CH:{name}": self.handlers.pop(name) for name in ("VOLT", "CURR")
        }


class PlainSupply(Supply):
    """One whose language is a list of patterns."""

    def __init__(self, agenda: Agenda) -> None:
        super().__init__(agenda)
        self.stage = PowerStage(agenda)
        self.rules: list[Rule] = []
        self.refused: list[str] = []

    def reset(self) -> None:
        self.stage.reset()

    def answer(self, command: str) -> str | None:
        for pattern, action in self.rules:
            if found := re.fullmatch(pattern, command, re.IGNORECASE):
                reply = action(*found.groups())
                self.stage.hear()
                return reply if isinstance(reply, str) else None
        self.refused.append(command)
        return None

    def _setter(self, name: str, kind: Callable[[str], float] = float) -> Callable[..., None]:
        """It takes the value, or the output and the value."""
        return lambda *given: self.stage.change(int(given[0]) if given[1:] else 1, **{name: kind(given[-1])})


def _is_on(word: str) -> bool:
    return word.upper() in ("1", "ON")


class AimTti(PlainSupply):
    reply_end = "\r\n"

    def __init__(self, agenda: Agenda) -> None:
        super().__init__(agenda)
        stage = self.stage
        self.rules = [
            (r"\*IDN\?", lambda: "THURLBY THANDAR, PL601-P, 000008, 3.05-4.06"),
            (rf"V(\d)V? {_NUMBER}", self._setter("volts")),
            (rf"I(\d) {_NUMBER}", self._setter("amps")),
            (rf"OVP(\d) {_NUMBER}", self._setter("trip_volts")),
            (r"OP(\d) ([01])", self._setter("is_on", _is_on)),
            (r"V(\d)O\?", lambda number: f"{stage.measured_volts(int(number)):.3f}V"),
            (r"I(\d)O\?", lambda number: f"{stage.measured_amps(int(number)):.4f}A"),
            (r"TRIPRST", lambda: list(map(stage.clear, stage.outputs))),
            (r"EER\?", lambda: "0"),
            (r"LOCAL", lambda: None),
        ]


class Genesys(PlainSupply):
    """It answers every setting, but says nothing until it has been addressed."""

    reply_end = "\r"

    def __init__(self, agenda: Agenda) -> None:
        super().__init__(agenda)
        self._address, stage = 0, self.stage
        stage.heeds_inhibit = True
        self.rules = [
            (r"IDN\?", lambda: "LAMBDA,GEN60-12.5"),
            (rf"PV {_NUMBER}", self._set_volts),
            (rf"PC {_NUMBER}", self._setter("amps")),
            (rf"OVP {_NUMBER}", self._setter("trip_volts")),
            (r"OUT (ON|OFF|0|1)", self._switch),
            (r"MV\?", lambda: f"{stage.measured_volts(1):06.3f}"),
            (r"MC\?", lambda: f"{stage.measured_amps(1):06.3f}"),
            (r"(?:ADR \d+|RMT \w+|AST \w+)", lambda: None),
        ]

    def reset(self) -> None:
        super().reset()
        self._address = 0

    def answer(self, command: str) -> str | None:
        if found := re.fullmatch(r"ADR (\d+)", command):
            self._address = int(found[1])
        refused = len(self.refused)
        reply = super().answer(command) if self._address == 6 else ""
        return None if reply == "" else "C01" if len(self.refused) > refused else reply or "OK"

    def _set_volts(self, volts: str) -> str | None:
        if float(volts) > 0.95 * self.stage.outputs[1].trip_volts:
            return "E01"
        self.stage.change(1, volts=float(volts))
        return None

    def _switch(self, word: str) -> None:
        if _is_on(word):
            self.stage.clear(1)
        self.stage.change(1, is_on=_is_on(word))


class Korad(PlainSupply):
    reply_end, least_gap_s = "", 0.08

    def __init__(self, agenda: Agenda) -> None:
        super().__init__(agenda)
        stage = self.stage
        self.rules = [
            (r"\*IDN\?", lambda: "KORAD KA3005P V5.8 SN:00000009"),
            (r"VSET1:(\d\d?\.\d\d)", self._setter("volts")),
            (r"ISET1:(\d\.\d{3})", self._setter("amps")),
            (r"OUT([01])", self._setter("is_on", _is_on)),
            (r"VOUT1\?", lambda: f"{stage.measured_volts(1):05.2f}"),
            (r"IOUT1\?", lambda: f"{stage.measured_amps(1):05.3f}"),
        ]

    def split(self, heard: bytes) -> tuple[list[str], bytes]:
        return re.findall(r"\*IDN\?|[A-Z]+1\?|[A-Z]+1:[\d.]+|[A-Z]+[01?]", heard.decode("latin-1")), b""


class Profiled(PlainSupply):
    """Does just what a user's profile says that its supply does. So it tries the rig, and not the profile."""

    def __init__(self, agenda: Agenda, profile: Profile) -> None:
        super().__init__(agenda)
        self._profile, stage, dog = profile, self.stage, profile.watchdog
        stage.heeds_inhibit, self.reply_end = True, "" if profile.line_end == "none" else "\r\n"
        self._add([profile.identify], lambda number: f"Emulated,{profile.identity[0]}")
        self._add([profile.measure_volts], lambda number: self._reading(stage.measured_volts(number)))
        self._add([profile.measure_amps], lambda number: self._reading(stage.measured_amps(number)))
        self._add([profile.next_error] if profile.next_error else [], lambda number: "0")
        self._add(profile.off[-1:], lambda number: stage.change(number, is_on=False))
        self._add(profile.on[-1:], lambda number: stage.change(number, is_on=True))
        self._add(profile.clear, stage.clear)
        if not profile.clear:  # It has no latch to clear, so its watchdog can only switch it off.
            stage.on_expiry = stage.switch_off_at_the_panel
        if dog:
            self._add([dog.is_armed], lambda number: str(int(stage.is_armed)))
            self._add(dog.arm, lambda number: setattr(stage, "is_armed", True))
            self._add(dog.disarm, lambda number: setattr(stage, "is_armed", False))
        settings = [profile.set_volts, *profile.limits, *profile.off, *profile.on, *profile.inhibit]
        self._add(settings + profile.opening + profile.closing, lambda number: None)

    def split(self, heard: bytes) -> tuple[list[str], bytes]:
        return super().split(heard + b"\n" * (self._profile.line_end == "none"))

    def _reading(self, value: float) -> str:
        return f"{value:.8f}"[: self._profile.reply_chars or 8]

    def _add(self, commands: list[str], action: Callable[[int], object]) -> None:
        for command in commands:
            parts = [(text, name) for text, name, _, _ in Formatter().parse(command)]
            pattern = "".join(re.escape(text) + _NUMBER * bool(name) for text, name in parts)
            self.rules.append((pattern, self._obeying([name for _, name in parts if name], action)))

    def _obeying(self, blanks: list[str], action: Callable[[int], object]) -> Callable[..., object]:
        def obey(*given: str) -> object:
            values = dict(zip(blanks, map(float, given), strict=True))
            number = int(values.pop("output", 1))
            self.stage.watchdog_s = values.pop("seconds", self.stage.watchdog_s)
            self.stage.change(number, **values)
            return action(number) or self._profile.acknowledgement

        return obey


SUPPLIES: dict[str, Callable[[Agenda], Supply]] = {
    "aim-tti": AimTti,
    "ea": Ea,
    "keysight-e36300": KeysightE36300,
    "keysight-n5700": KeysightN5700,
    "keysight-n6700": KeysightN6700,
    "korad": Korad,
    "rigol-dp800": RigolDp800,
    "siglent-spd": SiglentSpd,
    "tdk-genesys": Genesys,
    "tdk-genesys-plus": GenesysPlus,
}
