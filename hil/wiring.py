"""What a rig file wires to each of the board's pins and buses."""

from collections.abc import Callable
from functools import partial
from random import Random

from wickwatch.hil.chips.adxl345 import Adxl345
from wickwatch.hil.chips.catalogue import emulator_of
from wickwatch.hil.chips.chip import Chip, I2cChip, SpiChip
from wickwatch.hil.probe import Probe
from wickwatch.hil.world import World
from wickwatch.host.rig import Rig
from wickwatch.host.rig.chips import MONITORS
from wickwatch.host.rig.gauges import Gauge

PIN_COUNT = 64
_BUS_NOISE_V = 0.4e-3
_GAUGE_NOISE_V = 0.2e-3
_SHUNT_NOISE_V = 0.7e-6


class Wiring:
    def __init__(self, rig: Rig, world: World, seed: int) -> None:
        self._rig = rig
        self._world = world
        self._seed = seed
        self.spi_mode = 0
        self.levels: list[float] = [0] * PIN_COUNT
        """The share of the time that each pin is high."""
        self.in_pwm = [False] * PIN_COUNT
        self.watchers: list[Callable[[float], None] | None] = [None] * PIN_COUNT
        """What each pin's level acts on."""
        self._hertz = [0.0] * PIN_COUNT
        self._selected: SpiChip | None = None
        self._decoded: dict[int, SpiChip] = {}
        self._i2c: dict[int, I2cChip] = {}

        self.probes = [
            Probe(world, index, self._noise(f"sensor {index}")) for index in range(len(rig.sensors))
        ]
        self.converters: list[Chip] = []
        self.monitor: I2cChip | None = None
        self.inclinometer: I2cChip | None = None
        self._wire_sensors()
        self._wire_heater()
        self._wire_tilt()
        self.gauges: dict[str, I2cChip] = {}
        for gauge in rig.gauges:
            chip = emulator_of(gauge.chip)(
                world.now, partial(self._gauge_v, gauge, self._noise(f"gauge {gauge.name}"))
            )
            self.gauges[gauge.name] = self._i2c[gauge.address] = chip

    def set_level(self, pin: int, level: float) -> None:
        if level != self.levels[pin]:
            self.levels[pin] = level
            if watcher := self.watchers[pin]:
                watcher(level)

    def make_output(self, pin: int, level: int) -> None:
        self.in_pwm[pin] = False
        self.set_level(pin, level)

    def drive_pwm(self, pin: int, duty: float, hertz: float) -> None:
        self.in_pwm[pin], self._hertz[pin] = True, hertz
        self.set_level(pin, duty)

    def release_pins(self) -> None:
        """In reset every pin is undriven, with a weak pull-down."""
        for pin in range(PIN_COUNT):
            self.make_output(pin, 0)
        self._selected = None

    def spi(self, data: bytes) -> bytes:
        chip = self._selected
        if chip is None or not chip.present or self.spi_mode not in chip.modes:
            return bytes(len(data))
        return chip.transfer(data)

    def i2c(self, address: int, data: bytes, count: int) -> bytes | None:
        """None if no chip acknowledges."""
        chip = self._i2c.get(address)
        if chip is None or not chip.present:
            return None
        chip.write(data)
        return chip.read(count) if count else b""

    def _noise(self, part: str) -> Random:
        """Each part has a stream of its own, so that a fault in one leaves the others' noise as it was."""
        return Random(f"{self._seed} {part}")

    def _wire_sensors(self) -> None:
        rig = self._rig
        for sensor, probe in zip(rig.sensors, self.probes, strict=True):
            chip = emulator_of(rig.chip_of(sensor))(self._world.now, probe.junction)
            self.converters.append(chip)
            if isinstance(chip, I2cChip) and sensor.address is not None:
                self._i2c[sensor.address] = chip
            elif isinstance(chip, SpiChip) and sensor.select is not None:
                self._decoded[sensor.select] = chip
            elif isinstance(chip, SpiChip) and sensor.cs_pin is not None:
                self.watchers[sensor.cs_pin] = partial(self._select, chip)
        if rig.spi.decoder:
            self._address_pins = rig.spi.decoder.address_pins[::-1]
            self.watchers[rig.spi.decoder.enable_pin] = self._decode

    def _decode(self, level: float) -> None:
        if level:
            self._select(self._selected, level)
            return
        output, levels = 0, self.levels
        for pin in self._address_pins:
            output += output + (levels[pin] > 0)
        self._select(self._decoded.get(output), level)

    def _select(self, chip: SpiChip | None, level: float) -> None:
        if chip and level:
            chip.deselect()
        elif chip:
            chip.select()
        self._selected = None if level else chip

    def _wire_heater(self) -> None:
        heater, circuit = self._rig.heater, self._world.heater
        pin, relay_pin = heater.pins

        def drive(level: float) -> None:
            circuit.duty, circuit.relay_driven = self.levels[pin], bool(self.levels[relay_pin])
            circuit.refresh()

        self.watchers[pin] = self.watchers[relay_pin] = drive
        if monitor := heater.monitor:
            gauss, range_v = self._noise("monitor").gauss, MONITORS[monitor.chip].shunt_v

            def meter(from_s: float, to_s: float) -> tuple[float, float]:
                amps, duty = circuit.mean_amps(from_s, to_s), 1 if circuit.switch_stuck else circuit.duty
                shunt_gain, bus_gain = chip.pwm_gains(from_s, to_s, duty, self._hertz[pin])
                bus_v = circuit.supply_v - circuit.supply_ohm * amps * bus_gain
                # The converter clips each pulse, and not their mean.
                most_ohm = range_v * circuit.resistance_ohm / circuit.supply_v
                shunt_ohm = max(-most_ohm, min(most_ohm, monitor.shunt_ohm * circuit.shunt_share))
                return gauss(bus_v, _BUS_NOISE_V), gauss(amps * shunt_gain * shunt_ohm, _SHUNT_NOISE_V)

            chip = emulator_of(monitor.chip)(self._world.now, meter)
            chip.clock_error = self._rig.emulation.monitor_clock_pct / 100
            self.monitor = self._i2c[monitor.address] = chip
        if self._rig.cooler:
            self.watchers[self._rig.cooler.pin] = partial(setattr, self._world, "cooler_duty")

    def _gauge_v(self, gauge: Gauge, noise: Random, pin: int) -> float:
        (low_v, high_v), (low, high) = gauge.volts, gauge.values
        volts = low_v + (self._world.felt_by(gauge) - low) / (high - low) * (high_v - low_v)
        return noise.gauss(volts if pin == gauge.input else 0.0, _GAUGE_NOISE_V)

    def _wire_tilt(self) -> None:
        tilt, world = self._rig.tilt, self._world
        if meter := tilt.inclinometer:
            turn_deg, x_offset_g, z_offset_g = meter.errors
            self.inclinometer = self._i2c[meter.address] = Adxl345(
                lambda: world.angle_deg + turn_deg, self._noise("inclinometer"), (x_offset_g, 0, z_offset_g)
            )
        if tilt.step_pin is not None and tilt.dir_pin is not None and tilt.steps_per_deg:
            self.watchers[tilt.step_pin] = partial(self._step, tilt.dir_pin, 1 / tilt.steps_per_deg)
        if tilt.servo_pin is not None:
            self.watchers[tilt.servo_pin] = partial(self._turn_servo, tilt.servo_pin)

    def _step(self, dir_pin: int, step_deg: float, level: float) -> None:
        if level and not self._world.tilt_stalled:
            self._world.angle_deg += step_deg if self.levels[dir_pin] else -step_deg

    def _turn_servo(self, pin: int, duty: float) -> None:
        if duty and self.in_pwm[pin] and not self._world.tilt_stalled:
            low_us, high_us = self._rig.tilt.servo_us
            self._world.angle_deg = (duty / self._hertz[pin] * 1e6 - low_us) / (high_us - low_us) * 180 - 90
