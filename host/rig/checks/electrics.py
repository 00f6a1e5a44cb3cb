"""A heater, a power monitor, a flow meter or a tilt that does not suit the plan."""

from collections.abc import Iterator
from itertools import pairwise

from wickwatch.host.rig.checks.finding import Finding, error, warning
from wickwatch.host.rig.chips import MONITORS
from wickwatch.host.rig.hardware import Monitor
from wickwatch.host.rig.model import Rig
from wickwatch.shared.timing import TICK_MS

_TOUCH_SAFE_DC_V = 60
_LEAST_PULSES_A_TICK = 2


def check(rig: Rig) -> Iterator[Finding]:
    heater, plan = rig.heater, rig.plan
    powers_w = plan.stated_powers_w or [plan.max_power_w]
    if max(powers_w) > heater.full_power_w:
        yield error(
            "plan.steps" if not plan.sweeps else "plan.powers_w" if plan.powers_w else "plan.max_power_w",
            f"{heater.supply_v:g} V across {heater.resistance_ohm:g} Ω gives only "
            f"{heater.full_power_w:.3g} W, not {max(powers_w):g} W. Lower it, or raise heater.supply_v.",
        )
    if heater.drive == "mosfet" and heater.supply_v > _TOUCH_SAFE_DC_V:
        cure = "Cover the terminals." if rig.on_instruments else 'For mains, set drive = "ssr".'
        yield warning("heater.supply_v", f"{heater.supply_v:g} V is not safe to touch. {cure}")
    cycle_w = heater.full_power_w / rig.thermocouples.mains_hz * 1000 / TICK_MS
    if heater.drive == "ssr" and min(powers_w) < cycle_w:
        yield warning(
            "heater.resistance_ohm",
            f"one mains cycle a second is {cycle_w:.3g} W, so {min(powers_w):g} W comes in bursts that are "
            "seconds apart. Use a weaker heater, or a transformer.",
        )
    if heater.monitor:
        yield from _monitor(rig, heater.monitor, min(powers_w))
    elif not rig.on_instruments:
        yield warning(
            "heater.monitor",
            "without one, every power is flagged as estimated, and a switch that fails closed is found "
            "only at limits.max_temp_c. Do not leave out the thermal fuse.",
        )
    yield from _coolant(rig)
    yield from _tilt(rig)


def _tilt(rig: Rig) -> Iterator[Finding]:
    tolerance_deg = rig.tilt.tolerance_deg
    steps_deg = [after - before for before, after in pairwise(sorted(set(rig.plan.every_angle_deg)))]
    if steps_deg and round(min(steps_deg), 6) <= tolerance_deg:
        yield warning(
            "plan.angles_deg",
            f"two angles are only {min(steps_deg):.3g}° apart, and tilt.tolerance_deg lets the pipe be "
            f"{tolerance_deg:g}° out, so one could pass for the other. Lower it, or space them wider.",
        )
    if rig.tilt.drive == "manual" and (rig.tilt.step_pin, rig.tilt.servo_pin) != (None, None):
        yield warning("tilt.drive", 'it is "manual", so no motor is driven. Set it to "stepper" or "servo".')


def _monitor(rig: Rig, monitor: Monitor, least_w: float) -> Iterator[Finding]:
    heater, chip, limits = rig.heater, monitor.chip.upper(), MONITORS[monitor.chip]
    if heater.supply_v > limits.bus_v:
        yield error("heater.supply_v", f"the {chip} takes at most {limits.bus_v:g} V. Lower the supply.")
    # However small the duty, each pulse carries the whole current.
    full_a = heater.supply_v / heater.resistance_ohm
    if full_a * monitor.shunt_ohm > limits.shunt_v:
        yield error(
            "heater.monitor.shunt_ohm",
            f"the heater's {full_a:.3g} A would saturate the {chip}, and it would read too little power. "
            f"Fit a shunt below {limits.shunt_v / full_a:.3g} Ω.",
        )
    offset_pct = 100 * limits.offset_v / (least_w / heater.supply_v * monitor.shunt_ohm)
    if offset_pct > max(1, rig.uncertainty.amps_pct):
        yield warning(
            "heater.monitor.shunt_ohm",
            f"at {least_w:g} W the {chip}'s offset may be {offset_pct:.2g} % of the reading, which is more "
            "than uncertainty.amps_pct. Fit a larger shunt, or raise that.",
        )


def _coolant(rig: Rig) -> Iterator[Finding]:
    coolant = rig.coolant
    if rig.plan.max_temp_c <= coolant.temperature_c:
        yield error(
            "plan.max_temp_c",
            f"it is not above the coolant's {coolant.temperature_c:g} °C, so no step can run. Raise it.",
        )
    if not coolant.meter:
        return
    least_l_min = coolant.meter.min_flow_l_min
    if coolant.flow_l_min and least_l_min >= coolant.flow_l_min:
        yield error(
            "coolant.meter.min_flow_l_min",
            f"it is not below the usual {coolant.flow_l_min:g} L/min, so every run would trip. Lower it.",
        )
    if least_l_min / 60 * coolant.meter.pulses_per_litre * TICK_MS / 1000 < _LEAST_PULSES_A_TICK:
        yield warning(
            "coolant.meter.pulses_per_litre",
            f"{least_l_min:g} L/min gives under {_LEAST_PULSES_A_TICK} pulses a second, so a good flow can "
            "read as none. Use a finer meter.",
        )
