"""The scanning loggers that speak SCPI."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from wickwatch.hil.chips.chip import Junction
from wickwatch.hil.instruments.device import Agenda, Timer
from wickwatch.hil.instruments.scpi import Call, Handler, Refusal, ScpiDevice, accepted

OVERLOAD = 9.9e37
_CHANNEL_S = 0.07
_VOLTS_PER_K = 41e-6


@dataclass
class Setting:
    is_thermocouple: bool = False
    finds_open_wires: bool = False
    has_cold_junction: bool = False
    """Without it, the terminals are taken to be at 0 °C."""
    lower: float = -1e15
    upper: float = 1e15
    lower_on: bool = False
    upper_on: bool = False
    alarm: int = 1


class Terminals:
    """What is wired to a logger, by channel."""

    def __init__(self) -> None:
        self.junctions: dict[int, Junction] = {}
        self.voltages: dict[int, Callable[[], float]] = {}
        self.alarm_lines: dict[int, Callable[[bool], None]] = {}

    def read(self, channel: int, setting: Setting) -> float:
        junction = self.junctions.get(channel)
        if channel in self.voltages and not setting.is_thermocouple:
            return self.voltages[channel]()
        if not junction or junction.open:
            # Unless it is looked for, an open wire reads a number that could be true.
            return OVERLOAD if setting.finds_open_wires else 23.0 * setting.is_thermocouple
        above_k = junction.hot_c() - junction.cold_c
        if not setting.is_thermocouple:
            return _VOLTS_PER_K * above_k
        return OVERLOAD if above_k > 2000 else above_k + junction.cold_c * setting.has_cold_junction


class ScpiLogger(ScpiDevice):
    def __init__(self, agenda: Agenda, identity: str) -> None:
        super().__init__(agenda, identity)
        self.terminals = Terminals()
        self.settings: dict[int, Setting] = defaultdict(Setting)
        self.scan_list: list[int] = []
        self.shows_channels = False

    def reset(self) -> None:
        self.settings.clear()
        self.scan_list, self.shows_channels = [], False

    def _channels(self, call: Call) -> list[int]:
        if not all(1 <= channel // 100 <= 3 and 1 <= channel % 100 <= 20 for channel in call.channels):
            raise Refusal(112, "Channel list: channel number out of range")
        return call.channels

    def _setter(self, name: str, value: Callable[[Call], object]) -> Handler:
        def set_each(call: Call) -> None:
            for channel in self._channels(call):
                setattr(self.settings[channel], name, value(call))

        return set_each

    def _set_scan_list(self, call: Call) -> None:
        self.scan_list = sorted(self._channels(call))

    def _scan(self) -> list[tuple[float, int]]:
        if not self.scan_list:
            raise Refusal(113, "Channel list: empty scan list")
        return [(self.terminals.read(each, self.settings[each]), each) for each in self.scan_list]

    def _text(self, readings: list[tuple[float, int]]) -> str:
        return ",".join(f"{value:+.8E}" + f",{channel}" * self.shows_channels for value, channel in readings)

    def _read(self, call: Call) -> str:
        self.takes_s = _CHANNEL_S * len(self.scan_list)
        return self._text(self._scan())


class Keysight(ScpiLogger):
    def __init__(self, agenda: Agenda, identity: str, reply_end: str = "\n") -> None:
        super().__init__(agenda, identity)
        self.reply_end, self._timer = reply_end, Timer(agenda, self._scan_on_time)
        self._memory: list[tuple[float, int]] = []
        self._interval_s, self._is_scanning = 10.0, False
        settings: dict[str, Handler] = accepted("UNIT:TEMP", "TEMP:NPLC", "TRIG:SOUR", "TRIG:COUN") | {
            "CONF:TEMP": self._configure,
            "CONF:VOLT": self._configure,
            "TEMP:TRAN:TC:RJUN:TYPE": self._setter("has_cold_junction", lambda call: "INT" in call.arguments),
            "TEMP:TRAN:TC:CHEC": self._setter("finds_open_wires", lambda call: call.is_on),
            "ROUT:SCAN": self._set_scan_list,
            "FORM:READ:CHAN": lambda call: setattr(self, "shows_channels", call.is_on),
            "CALC:LIM:LOW": self._setter("lower", lambda call: float(call.arguments[0])),
            "CALC:LIM:UPP": self._setter("upper", lambda call: float(call.arguments[0])),
            "CALC:LIM:LOW:STAT": self._setter("lower_on", lambda call: call.is_on),
            "CALC:LIM:UPP:STAT": self._setter("upper_on", lambda call: call.is_on),
            "OUTP:ALAR:SOUR": self._assign_alarm,
            "TRIG:TIM": lambda call: setattr(self, "_interval_s", call.number(0, 359_999)),
            "READ?": self._read,
            "INIT": self._initiate,
        }
        self.handlers |= {header: self._between_scans(handler) for header, handler in settings.items()}
        self.handlers |= accepted("OUTP:ALAR:MODE", "OUTP:ALAR:SLOP") | {
            "ABOR": self._abort,
            "DATA:POIN?": lambda call: f"{len(self._memory):+d}",
            "DATA:REM?": self._remove,
        }

    def reset(self) -> None:
        super().reset()
        self._abort()
        self._memory.clear()
        self._release_alarms()

    def _between_scans(self, handler: Handler) -> Handler:
        def guarded(call: Call) -> object:
            if self._is_scanning:
                raise Refusal(261, "Not able to execute while scan initiated")
            return handler(call)

        return guarded

    def _configure(self, call: Call) -> None:
        self.settings |= {each: Setting(call.arguments[0] == "TC") for each in self._channels(call)}
        self.scan_list, self.shows_channels = sorted(call.channels), False

    def _assign_alarm(self, call: Call) -> None:
        for channel in call.channels[1:]:
            self.settings[channel].alarm = call.channels[0]

    def _initiate(self, call: Call) -> None:
        self._memory, self._is_scanning = [], True
        self._release_alarms()
        self._scan_on_time()

    def _abort(self, call: Call | None = None) -> None:
        self._timer.stop()
        self._is_scanning = False

    def _scan_on_time(self) -> None:
        readings, memory = self._scan(), self._memory
        self._timer.start(max(self._interval_s, _CHANNEL_S * len(readings)))

        def finish() -> None:
            if memory is not self._memory or not self._is_scanning:
                return
            memory.extend(readings)
            for value, channel in readings:
                limits = self.settings[channel]
                is_out = (limits.upper_on and value > limits.upper) or (
                    limits.lower_on and value < limits.lower
                )
                if is_out and limits.alarm in self.terminals.alarm_lines:
                    self.terminals.alarm_lines[limits.alarm](True)

        self.agenda.at(self.agenda.now_s() + _CHANNEL_S * len(readings), finish)

    def _release_alarms(self) -> None:
        for line in self.terminals.alarm_lines.values():
            line(False)

    def _remove(self, call: Call) -> str:
        count = int(call.number(1, len(self._memory)))
        oldest, self._memory[:] = self._memory[:count], self._memory[count:]
        return self._text(oldest)


class _Keithley(ScpiLogger):
    def __init__(self, agenda: Agenda, identity: str) -> None:
        super().__init__(agenda, identity)
        self.handlers |= accepted("TEMP:TRAN", "TEMP:TC:TYPE", "TEMP:NPLC", "VOLT:NPLC", "TRAC:CLE") | {
            "FUNC": self._setter("is_thermocouple", lambda call: call.arguments == ["TEMP"]),
            "TEMP:TC:RJUN:RSEL": self._setter("has_cold_junction", lambda call: "INT" in call.arguments),
        }


class Keithley2700(_Keithley):
    def __init__(self, agenda: Agenda) -> None:
        super().__init__(agenda, "KEITHLEY INSTRUMENTS INC.,MODEL 2700,0000011,B09  /A02  ")
        self.handlers |= accepted("UNIT:TEMP", "INIT:CONT", "TRIG:COUN", "SAMP:COUN", "ROUT:SCAN:TSO")
        self.handlers |= accepted("ROUT:SCAN:LSEL", "DISP:TEXT:STAT", "DISP:TEXT:DATA") | {
            "TEMP:TC:ODET": self._find_open_wires,
            "FORM:ELEM": lambda call: setattr(self, "shows_channels", call.arguments == ["READ", "CHAN"]),
            "ROUT:SCAN": self._set_scan_list,
            "READ?": self._read,
        }

    def _find_open_wires(self, call: Call) -> None:
        for setting in self.settings.values():
            setting.finds_open_wires = call.is_on and setting.is_thermocouple

    def _text(self, readings: list[tuple[float, int]]) -> str:
        if self.shows_channels:
            return super()._text(readings)
        now_s = self.agenda.now_s()
        return ",".join(
            f"{value:+.8E}C,{now_s:+.3f}SECS,{at:+d}RDNG#" for at, (value, _) in enumerate(readings)
        )


class KeithleyDaq6510(_Keithley):
    def __init__(self, agenda: Agenda) -> None:
        super().__init__(agenda, "KEITHLEY INSTRUMENTS,MODEL DAQ6510,00000012,1.7.12b")
        self._buffer: list[tuple[float, int]] = []
        self.handlers |= accepted("TEMP:UNIT", "ROUT:SCAN:COUN:SCAN") | {
            "TEMP:ODET": self._setter("finds_open_wires", lambda call: call.is_on),
            "ROUT:SCAN:CRE": self._set_scan_list,
            "TRAC:CLE": lambda call: self._buffer.clear(),
            "INIT": lambda call: self._buffer.extend(self._scan()),
            "TRAC:DATA?": self._fetch,
        }

    def _fetch(self, call: Call) -> str:
        first, last = map(int, call.arguments[:2])
        if last > len(self._buffer):
            raise Refusal(-222, "Data out of range")
        self.takes_s, self.shows_channels = _CHANNEL_S * last, "CHAN" in call.arguments
        return self._text(self._buffer[first - 1 : last])


LOGGERS: dict[str, Callable[[Agenda], ScpiLogger]] = {
    "keysight-34970a": lambda agenda: Keysight(agenda, "HEWLETT-PACKARD,34970A,0,13-2-2", "\r\n"),
    "keysight-34972a": lambda agenda: Keysight(
        agenda, "Agilent Technologies,34972A,MY00000013,1.16-1.12-02-02"
    ),
    "keysight-daq970a": lambda agenda: Keysight(agenda, "Keysight Technologies,DAQ970A,MY00000014,A.02.04"),
    "keithley-2700": Keithley2700,
    "keithley-daq6510": KeithleyDaq6510,
}
