"""NI 9213 and 9214, through NI's own driver. The address lists the modules, and their inputs count on."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from wickwatch.host.instruments.instrument import Site
from wickwatch.host.instruments.link import Dialect, InstrumentError
from wickwatch.host.instruments.loggers.logger import Logger, Readings
from wickwatch.host.instruments.ports import is_example
from wickwatch.host.rig import instruments as tables

_INPUTS = 16
_RANGE_C = -100.0, 400.0  # within every type's, but for B, R and S
_TIMEOUT_S = 3.0  # a module takes about a second


class NiModule(Logger):
    dialect = Dialect("", "")

    def __init__(self, table: tables.Logger, site: Site) -> None:
        super().__init__(table, site)
        self._modules = [name.strip() for name in site.address.split(",")]
        self._number = table.model.removeprefix("ni-")
        self._task: Any = None
        self._products: list[str] = []

    @property
    def identity(self) -> str:
        return ", ".join(self._products)

    def close(self) -> None:
        if self._task is not None:
            with suppress(InstrumentError), _in_our_words():
                self._task.close()
        self._task = None

    def _open(self) -> None:
        self._set_up_for = None
        if any(map(is_example, self._modules)):
            raise InstrumentError("that address is an example; give the module's name from NI MAX")
        with _in_our_words():
            from nidaqmx.system import Device

            self._products = [Device(name).product_type for name in self._modules]
        if not all(self._number in product for product in self._products):
            raise InstrumentError(f"it says {self.identity!r:.80}, unlike that model")

    def _set_up(self) -> None:
        self.close()
        if max(self.inputs) >= _INPUTS * len(self._modules):
            raise InstrumentError(f"it has no channel {max(self.inputs)}; they count from 0")
        with _in_our_words():
            import nidaqmx
            from nidaqmx.constants import ADCTimingMode, CJCSource, TemperatureUnits, ThermocoupleType

            self._task = nidaqmx.Task()
            for channel, wanted in sorted(self.inputs.items()):
                added = self._task.ai_channels.add_ai_thrmcpl_chan(
                    f"{self._modules[channel // _INPUTS]}/ai{channel % _INPUTS}",
                    name_to_assign_to_channel=f"channel{channel}",
                    min_val=_RANGE_C[0],
                    max_val=_RANGE_C[1],
                    units=TemperatureUnits.DEG_C,
                    thermocouple_type=ThermocoupleType[wanted.kind],
                    cjc_source=CJCSource.BUILT_IN,
                )
                added.ai_adc_timing_mode = ADCTimingMode.HIGH_RESOLUTION
                if self._number == "9214":  # A 9213's detection cannot be turned off.
                    added.ai_open_thrmcpl_detect_enable = True
            self._task.start()

    def _scan(self) -> Readings:
        with _in_our_words():
            values, stream = self._task.read(timeout=_TIMEOUT_S), self._task.in_stream
            # An open wire reads full scale. The first of these two must be read before the second.
            opened = stream.open_thrmcpl_chans if stream.open_thrmcpl_chans_exist else []
        values = values if isinstance(values, list) else [values]
        return {
            channel: None if f"channel{channel}" in opened else value
            for channel, value in zip(sorted(self.inputs), values, strict=True)
        }


@contextmanager
def _in_our_words() -> Iterator[None]:
    try:
        yield
    except ImportError:
        raise InstrumentError("it needs NI-DAQmx, and `pip install nidaqmx`") from None
    except Exception as error:  # nidaqmx raises several kinds of its own.
        raise InstrumentError(str(error).partition("\n")[0][:160]) from None
