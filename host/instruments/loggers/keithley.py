"""Keithley 2700 and DAQ6510, with a card that has cold-junction sensors, such as the 7700."""

from collections.abc import Iterator

from wickwatch.host.instruments.link import Dialect
from wickwatch.host.instruments.loggers.logger import VOLTS, Logger, Readings, channel_list


class _Keithley(Logger):
    def _functions(self, *for_thermocouples: str) -> Iterator[str]:
        yield "*RST;*CLS"
        for kind, channels in self._lists_by_kind().items():
            thermocouple = ["FUNC 'TEMP'", "TEMP:TRAN TC", f"TEMP:TC:TYPE {kind}", "TEMP:TC:RJUN:RSEL INT"]
            thermocouple += ["TEMP:NPLC 1", *for_thermocouples]
            for setting in ["FUNC 'VOLT:DC'", "VOLT:NPLC 1"] if kind == VOLTS else thermocouple:
                yield f"{setting},{channels}"


class Keithley2700(_Keithley):
    dialect = Dialect("*IDN?", "MODEL 27(00|01|50)", "\r\n")

    def _set_up(self) -> None:
        self._configure(self._functions())
        self._configure(["UNIT:TEMP C", "TEMP:TC:ODET ON", "FORM:ELEM READ,CHAN", "TRAC:CLE"])
        self._configure(["INIT:CONT OFF", "TRIG:COUN 1", f"SAMP:COUN {len(self.inputs)}"])
        self._configure([f"ROUT:SCAN {channel_list(self.inputs)}", "ROUT:SCAN:TSO IMM", "ROUT:SCAN:LSEL INT"])

    def _scan(self) -> Readings:
        return self._ask_readings("READ?")


class KeithleyDaq6510(_Keithley):
    dialect = Dialect("*IDN?", "MODEL DAQ6510")

    def _set_up(self) -> None:
        self._configure(self._functions("TEMP:UNIT CELS", "TEMP:ODET ON"))
        self._configure([f"ROUT:SCAN:CRE {channel_list(self.inputs)}", "ROUT:SCAN:COUN:SCAN 1"])

    def _scan(self) -> Readings:
        fetch = f'TRAC:DATA? 1,{len(self.inputs)},"defbuffer1",READ,CHAN'
        return self._ask_readings(f"TRAC:CLE;:INIT;*WAI;:{fetch}")
