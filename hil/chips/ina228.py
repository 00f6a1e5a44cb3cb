"""INA228, as open-source drivers describe it. Its energy, charge and alerts are left out."""

from wickwatch.hil.chips.chip import clamped
from wickwatch.hil.chips.power_monitor import AVERAGES, CONFIG, PowerMonitor

ADC_CONFIG, CALIBRATION, SHUNT, BUS, CURRENT, POWER, FLAGS = 0x01, 0x02, 0x04, 0x05, 0x07, 0x08, 0x0B
POWER_ON = {CONFIG: 0, ADC_CONFIG: 0xFB68, CALIBRATION: 0x1000, FLAGS: 0x0001, 0x3E: 0x5449, 0x3F: 0x2281}
NARROW_RANGE = 0x0010
CONTINUOUS_BOTH, WITH_TEMPERATURE = 0xB000, 0x4000
CONVERSION_US = (50, 84, 150, 280, 540, 1052, 2074, 4120)
SHUNT_LSB_V, BUS_LSB_V = 312.5e-9, 195.3125e-6


class Ina228(PowerMonitor):
    power_on = POWER_ON
    writable = (CONFIG, ADC_CONFIG, CALIBRATION, FLAGS)
    long_registers = (SHUNT, BUS, CURRENT, POWER)
    mode_register = ADC_CONFIG
    flags_register, ready_flag = FLAGS, 0x0002

    def averages(self) -> int:
        return AVERAGES[self.registers[ADC_CONFIG] & 7]

    def period_s(self) -> float | None:
        config = self.registers[ADC_CONFIG]
        if config & CONTINUOUS_BOTH != CONTINUOUS_BOTH:
            return None
        shifts = (9, 6, 3) if config & WITH_TEMPERATURE else (9, 6)
        return self.averages() * sum(CONVERSION_US[config >> shift & 7] for shift in shifts) / 1e6

    def store(self, bus_v: float, shunt_v: float) -> None:
        gain = 4 if self.registers[CONFIG] & NARROW_RANGE else 1
        shunt, bus = clamped(shunt_v * gain / SHUNT_LSB_V, 20), max(0, clamped(bus_v / BUS_LSB_V, 20))
        calibration = self.registers[CALIBRATION] & 0x7FFF
        current = clamped(shunt * 4096 / calibration, 20) if calibration else 0
        power = abs(current) * bus // 16_384
        self.registers |= {SHUNT: shunt << 4, BUS: bus << 4, CURRENT: current << 4, POWER: power}
