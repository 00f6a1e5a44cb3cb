"""Scanning loggers, by the model's name in a rig file."""

from wickwatch.host.instruments.loggers.keithley import Keithley2700, KeithleyDaq6510
from wickwatch.host.instruments.loggers.keysight import Keysight
from wickwatch.host.instruments.loggers.logger import Logger
from wickwatch.host.instruments.loggers.ni import NiModule

DRIVERS: dict[str, type[Logger]] = {
    "keysight-34970a": Keysight,
    "keysight-34972a": Keysight,
    "keysight-daq970a": Keysight,
    "keithley-2700": Keithley2700,
    "keithley-daq6510": KeithleyDaq6510,
    "ni-9213": NiModule,
    "ni-9214": NiModule,
}
