"""The faults that can be injected, by name.

A sensor fault strikes the first guarding sensor unless another is named. An outage lasts `for_s`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NoReturn

from wickwatch.hil.board import opcodes
from wickwatch.hil.cables.tcp import TcpCable
from wickwatch.hil.chips.chip import Chip
from wickwatch.hil.emulator import Emulator
from wickwatch.hil.peripherals import Restart
from wickwatch.hil.probe import Probe
from wickwatch.host.errors import InputError

DEFAULT_OUTAGE_S = 120.0
_SHORTED_SHARE = 0.5
_WRONG_SHUNT_SHARE = 5.0
_SLIP_DEG = 20.0


@dataclass(frozen=True)
class Target:
    emulator: Emulator
    sensor: int
    for_s: float

    @property
    def probe(self) -> Probe:
        return self.emulator.wiring.probes[self.sensor]

    @property
    def chip(self) -> Chip:
        return self.emulator.wiring.converters[self.sensor]

    @property
    def monitor(self) -> Chip:
        if not self.emulator.wiring.monitor:
            raise InputError("this rig has no power monitor; choose another fault")
        return self.emulator.wiring.monitor

    def change_heater(self, **changes: float) -> None:
        vars(self.emulator.world.heater).update(changes)
        self.emulator.world.heater.refresh()


Fault = Callable[[Target], None]
FAULTS: dict[str, Fault] = {}


def _fault(inject: Fault) -> Fault:
    FAULTS[inject.__name__.replace("_", "-")] = inject
    return inject


def require_known(name: str, names: list[str]) -> None:
    if name not in names:
        nearest = get_close_matches(name, names, 1)
        hint = f"Did you mean {nearest[0]}?" if nearest else f"Faults: {', '.join(names)}."
        raise InputError(f"there is no fault {name!r}. {hint}")


def mend(emulator: Emulator) -> None:
    """Repairs every fault of the sensors, heater, coolant and tilt."""
    world, wiring = emulator.world, emulator.wiring
    for probe in wiring.probes:
        probe.mend()
    for chip in (*wiring.converters, wiring.monitor):
        if chip:
            chip.present, chip.frozen = True, False
    world.heater.mend()
    world.flow_l_min, world.tilt_stalled = world.nominal_flow_l_min, False


@_fault
def sensor_open(target: Target) -> None:
    target.probe.junction.open = True


@_fault
def sensor_short(target: Target) -> None:
    """The two leads touch near the chip."""
    target.probe.shorted = True


@_fault
def sensor_short_to_supply(target: Target) -> None:
    target.probe.junction.touches_supply = True


@_fault
def sensor_no_number(target: Target) -> None:
    target.probe.wild_readings = -1


@_fault
def sensor_glitch(target: Target) -> None:
    """Two bad readings, which must be ridden out."""
    target.probe.wild_readings = 2


@_fault
def sensor_falls_off(target: Target) -> None:
    target.probe.fall_off()


@_fault
def sensor_backwards(target: Target) -> None:
    target.probe.backwards = True


@_fault
def chip_brownout(target: Target) -> None:
    """The supply sags again and again, so the chip is always found reset and reading 0 °C."""
    emulator, until_s = target.emulator, target.emulator.world.now_s + target.for_s

    def sag() -> None:
        target.chip.reset()
        if emulator.world.now_s < until_s:
            emulator.after(0.1, sag)

    sag()


@_fault
def chip_vanishes(target: Target) -> None:
    target.chip.present = False


@_fault
def chip_freezes(target: Target) -> None:
    target.chip.frozen = True


@_fault
def mosfet_stuck(target: Target) -> None:
    target.change_heater(switch_stuck=True)


@_fault
def relay_welded(target: Target) -> None:
    target.change_heater(relay_welded=True)


@_fault
def heater_open(target: Target) -> None:
    target.change_heater(broken=True)


@_fault
def over_power(target: Target) -> None:
    """Half of the heater's winding is shorted."""
    target.change_heater(resistance_ohm=target.emulator.world.heater.resistance_ohm * _SHORTED_SHARE)


@_fault
def shunt_wrong(target: Target) -> None:
    """It has five times the rig file's resistance, as a module's own 0.1 Ω has where 0.02 Ω is declared."""
    target.change_heater(shunt_share=_WRONG_SHUNT_SHARE)


@_fault
def shunt_reversed(target: Target) -> None:
    target.change_heater(shunt_share=-1.0)


@_fault
def monitor_reset(target: Target) -> None:
    target.monitor.reset()


@_fault
def monitor_vanishes(target: Target) -> None:
    target.monitor.present = False


@_fault
def monitor_freezes(target: Target) -> None:
    target.monitor.frozen = True


@_fault
def over_temperature(target: Target) -> None:
    """The sensor finds itself 10 K above the board's limit."""
    emulator = target.emulator
    target.probe.offset_k = emulator.rig.limits.max_temp_c + 10 - emulator.world.temps_c()[target.sensor]


@_fault
def coolant_stops(target: Target) -> None:
    target.emulator.world.flow_l_min = 0.0


@_fault
def tilt_stalls(target: Target) -> None:
    target.emulator.world.tilt_stalled = True


@_fault
def tilt_slips(target: Target) -> None:
    world = target.emulator.world
    world.angle_deg += -_SLIP_DEG if world.angle_deg > 0 else _SLIP_DEG


@_fault
def exception(target: Target) -> None:
    target.emulator.peripherals.interruption = opcodes.EXCEPTION


@_fault
def memory_error(target: Target) -> None:
    target.emulator.peripherals.interruption = opcodes.MEMORY_ERROR


@_fault
def hang(target: Target) -> None:
    target.emulator.peripherals.interruption = opcodes.HANG


@_fault
def ctrl_c(target: Target) -> None:
    """Typed on the USB console."""
    process = target.emulator.interpreter.process
    if process and process.stdin:
        process.stdin.write(b"\r\x03")


@_fault
def power_cut(target: Target) -> NoReturn:
    raise Restart(target.for_s)


@_fault
def power_cut_in_write(target: Target) -> None:
    """The power goes part-way through one of the next few writes to flash."""
    target.emulator.flash.tear_a_coming_write(lambda: power_cut(target))


@_fault
def link_outage(target: Target) -> None:
    """The access point goes down, or the USB cable is unplugged."""
    emulator = target.emulator
    emulator.peripherals.access_point_up, emulator.peripherals.joined_s = False, float("inf")
    emulator.cable.cut()

    def restore() -> None:
        emulator.peripherals.access_point_up = True
        emulator.cable.mend()

    emulator.after(target.for_s, restore)


@_fault
def half_open(target: Target) -> None:
    """The connection goes dead without closing."""
    if isinstance(target.emulator.cable, TcpCable):
        target.emulator.cable.go_half_open()
