"""Circulating baths. Their watchdogs are left off, since those can stop the cooling under a live heater."""

from wickwatch.host.instruments.instrument import Instrument, Site
from wickwatch.host.instruments.link import Dialect, InstrumentError
from wickwatch.host.instruments.ports import SerialLine
from wickwatch.host.rig import instruments as tables


class Bath(Instrument):
    """Each method but `connect` raises InstrumentError."""

    kind = "bath"
    retry_s = 15.0
    dialect: Dialect

    def __init__(self, table: tables.Bath, site: Site) -> None:
        super().__init__(table, site, self.dialect)

    def read_c(self) -> float:
        raise NotImplementedError

    def set_c(self, temp_c: float) -> None:
        raise NotImplementedError

    def start(self) -> None:
        raise NotImplementedError

    def check_running(self) -> None:
        raise NotImplementedError


class Julabo(Bath):
    dialect = Dialect("version", "JULABO", "\r", SerialLine(4800, 7, "E", "rtscts"), gap_s=0.01)
    _AFTER_A_SETTING_S = 0.25

    def read_c(self) -> float:
        return self.link.ask_number("in_pv_00")

    def set_c(self, temp_c: float) -> None:
        self.link.tell(f"out_sp_00 {temp_c:.2f}", self._AFTER_A_SETTING_S)

    def start(self) -> None:
        self.link.tell("out_mode_05 1", self._AFTER_A_SETTING_S)

    def check_running(self) -> None:
        """A setting gets no reply, so this is also where a refused one shows."""
        status = self.link.ask("status", r"(-?\d+) .*")
        if int(status[1]) != 3:
            cure = "; choose remote control at its panel" * (int(status[1]) in (0, 1, -9))
            raise InstrumentError(f"its status is {status[0]:.60}{cure}")


class Huber(Bath):
    """It has no name to give, so the reading of its process sensor marks the order of its replies."""

    dialect = Dialect("{M07****", r"\{S07", "\r\n")
    _SET_POINT, _BATH, _STATUS, _CONTROL = 0x00, 0x01, 0x0A, 0x14
    _CONTROLLING, _ERROR = 1 << 0, 1 << 8

    @property
    def identity(self) -> str:
        return "A Huber, which gives no name"

    def read_c(self) -> float:
        return self._exchange(self._BATH) / 100

    def set_c(self, temp_c: float) -> None:
        if abs((taken_c := self._exchange(self._SET_POINT, round(100 * temp_c)) / 100) - temp_c) > 0.1:
            raise InstrumentError(f"it takes {taken_c:g} °C for {temp_c:.2f} °C; check its set-point limits")

    def start(self) -> None:
        self._exchange(self._CONTROL, 1)

    def check_running(self) -> None:
        status = self._exchange(self._STATUS)
        if status & self._ERROR or not status & self._CONTROLLING:
            raise InstrumentError("it shows an error" if status & self._ERROR else "it has stopped")

    def _exchange(self, address: int, value: int | None = None) -> int:
        digits = "****" if value is None else f"{value & 0xFFFF:04X}"
        reply = self.link.ask(f"{{M{address:02X}{digits}", rf"\{{S{address:02X}([0-9A-F]{{4}})")
        return int.from_bytes(bytes.fromhex(reply[1]), signed=True)


class Lauda(Bath):
    dialect = Dialect("TYPE", r"^(?!OK$|ERR)[A-Z]", "\r\n")

    def read_c(self) -> float:
        return self.link.ask_number("IN_PV_00")

    def set_c(self, temp_c: float) -> None:
        self.link.ask(f"OUT_SP_00_{temp_c:.2f}", "OK")

    def start(self) -> None:
        self.link.ask("START", "OK")

    def check_running(self) -> None:
        if self.link.ask_number("STATUS"):
            raise InstrumentError("it shows a fault")
        if self.link.ask_number("IN_MODE_02"):
            raise InstrumentError("it is on standby")


BATHS: dict[str, type[Bath]] = {"julabo": Julabo, "huber": Huber, "lauda": Lauda}
