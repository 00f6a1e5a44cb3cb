"""Circulating baths: one thermal model, in three languages."""

import re
from collections.abc import Callable

from wickwatch.hil.instruments.device import Agenda, Device
from wickwatch.hil.world import World

_STEP_S = 2.0


class Bath(Device):
    """It is found running. After a restart it stays stopped, and the coolant stands still."""

    reply_end = "\r\n"
    lag_s = 40.0
    warms_k_per_s, cools_k_per_s = 3 / 60, 1.5 / 60

    def __init__(self, agenda: Agenda, world: World) -> None:
        super().__init__(agenda)
        self._world, self.is_running = world, True
        self.temp_c = self.set_c = world.plant.coolant_c
        self._control()

    def reset(self) -> None:
        self.run(False)

    def run(self, is_running: bool) -> None:
        if is_running != self.is_running:
            self.is_running, self._world.flow_l_min = is_running, is_running * self._world.nominal_flow_l_min

    def _control(self) -> None:
        k_per_s = max(-self.cools_k_per_s, min(self.warms_k_per_s, (self.set_c - self.temp_c) / self.lag_s))
        self.temp_c += k_per_s * _STEP_S * self.is_running
        self._world.plant.coolant_c = self.temp_c
        self.agenda.at(self.agenda.now_s() + _STEP_S, self._control)


class Julabo(Bath):
    is_remote = True

    def answer(self, command: str) -> str | None:
        word, _, value = command.lower().partition(" ")
        self.least_gap_s = 0.25 if value else 0.0
        if word == "out_sp_00" and self.is_remote:
            self.set_c = float(value)
        elif word == "out_mode_05" and self.is_remote:
            self.run(value == "1")
        state = f"{'REMOTE' if self.is_remote else 'MANUAL'} {'START' if self.is_running else 'STOP'}"
        reply = {
            "version": "JULABO CRYOCOMPACT CF31 VERSION 5.0",
            "status": f"{2 * self.is_remote + self.is_running:02d} {state}",
            "in_pv_00": f"{self.temp_c:.2f}",
            "in_sp_00": f"{self.set_c:.2f}",
            "in_mode_05": str(int(self.is_running)),
        }.get(word)
        return reply and f"\x13{reply}\x11"


class Huber(Bath):
    def answer(self, command: str) -> str | None:
        if not (found := re.fullmatch(r"\{M([0-9A-F]{2})([0-9A-F]{4}|\*{4})", command)):
            return None
        if found[2] != "****":
            value = int.from_bytes(bytes.fromhex(found[2]), signed=True)
            if found[1] == "00":
                self.set_c = value / 100
            elif found[1] == "14":
                self.run(bool(value))
        readings = {"00": 100 * self.set_c, "01": 100 * self.temp_c, "07": -15_100, "14": self.is_running}
        readings["0A"] = 0b11 * self.is_running
        return f"{{S{found[1]}{round(readings.get(found[1], 0x7FFF)) & 0xFFFF:04X}"


class Lauda(Bath):
    def answer(self, command: str) -> str | None:
        command = command.replace(" ", "_")
        if found := re.fullmatch(r"OUT_SP_00_(-?\d{1,3}(\.\d{0,2})?)", command):
            self.set_c = float(found[1])
        elif command in ("START", "STOP"):
            self.run(command == "START")
        else:
            readings = {"IN_PV_00": f"{self.temp_c:.2f}", "IN_SP_00": f"{self.set_c:.2f}", "STATUS": "0"}
            return (readings | {"TYPE": "ECO", "IN_MODE_02": str(1 - self.is_running)}).get(command, "ERR_3")
        return "OK"


BATHS: dict[str, Callable[[Agenda, World], Bath]] = {"julabo": Julabo, "huber": Huber, "lauda": Lauda}
