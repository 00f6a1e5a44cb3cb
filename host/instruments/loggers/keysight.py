"""Keysight 34970A, 34972A and DAQ970A.

Alarm limits are judged only as readings are taken. So a logger that guards a heater scans on its own timer,
which goes on when the computer stops.
"""

from collections import defaultdict
from collections.abc import Iterator

from wickwatch.host.instruments.link import Dialect, InstrumentError
from wickwatch.host.instruments.loggers.logger import VOLTS, Alarm, Logger, Readings, channel_list
from wickwatch.host.instruments.ports import SerialLine

_LOW_ALARM_C = -100  # an open wire may read far below zero
_FORCED_C = -99
_POLL_S = 0.1


class Keysight(Logger):
    dialect = Dialect("*IDN?", r",(3497[02]|DAQ97[03])A,", line=SerialLine(57_600, flow="xonxoff"))

    @property
    def keeps_time(self) -> bool:
        return any(wanted.alarm for wanted in self.inputs.values())

    def hand_back(self) -> None:
        if self.keeps_time and not self.fault:
            with self.may_be_lost():
                self.link.tell("ABOR")  # Its relays wear.

    def _set_up(self) -> None:
        self._configure(self._settings())

    def _settings(self) -> Iterator[str]:
        yield "ABOR;*RST;*CLS"
        for kind, channels in self._lists_by_kind().items():
            if kind == VOLTS:
                yield f"CONF:VOLT:DC AUTO,{channels}"
                continue
            yield f"CONF:TEMP TC,{kind},{channels}"
            yield f"UNIT:TEMP C,{channels}"
            yield f"SENS:TEMP:TRAN:TC:RJUN:TYPE INT,{channels}"
            yield f"SENS:TEMP:TRAN:TC:CHECK ON,{channels}"
            yield f"SENS:TEMP:NPLC 1,{channels}"
        # Each CONF has replaced the scan list, turned this field off, and erased its channels' limits.
        yield f"ROUT:SCAN {channel_list(self.inputs)}"
        yield "FORM:READ:CHAN ON"
        if self.keeps_time:
            yield from self._alarm_settings()

    def _alarm_settings(self) -> Iterator[str]:
        by_alarm: dict[Alarm, list[int]] = defaultdict(list)
        by_line: dict[int, list[int]] = defaultdict(list)
        for channel, wanted in self.inputs.items():
            if wanted.alarm:
                by_alarm[wanted.alarm].append(channel)
                by_line[wanted.alarm.line].append(channel)
        for line, channels in by_line.items():
            yield f"OUTP:ALAR{line}:SOUR {channel_list(channels)}"
        for alarm, channels in by_alarm.items():
            above_c = _FORCED_C if alarm.line in self.forced_lines else alarm.above_c
            for side, limit_c in (("LOW", _LOW_ALARM_C), ("UPP", above_c)):
                yield f"CALC:LIM:{side} {limit_c:g},{channel_list(channels)}"
                yield f"CALC:LIM:{side}:STAT ON,{channel_list(channels)}"
        yield from ("OUTP:ALAR:MODE LATC", "OUTP:ALAR:SLOP NEG")
        yield from ("TRIG:SOUR TIM", f"TRIG:TIM {self.scan_s:g}", "TRIG:COUN INF", "INIT")

    def _scan(self) -> Readings:
        if not self.keeps_time:
            return self._ask_readings("READ?")
        count, give_up_s = len(self.inputs), self.clock.now_s() + self.scan_s + 1
        while (waiting := int(self.link.ask_number("DATA:POIN?"))) < count:
            if self.clock.now_s() > give_up_s:
                raise InstrumentError("it has stopped scanning")
            self.clock.sleep(_POLL_S)
        return self._ask_readings(f"DATA:REM? {waiting - waiting % count}")
