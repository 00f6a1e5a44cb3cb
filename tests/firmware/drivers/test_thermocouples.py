import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from thermocouple_its90 import TypeK

from tests import datasheets
from tests.breadboard import Breadboard, ChipError, Recital, drivers
from wickwatch.hil.chips.catalogue import emulator_of

DRIVERS = {
    "max31855": lambda bus: drivers.max31855.Max31855(bus, 0, []),
    "max31856": lambda bus: drivers.max31856.Max31856(bus, 0, "K", 50),
    "mcp9600": lambda bus: drivers.mcp9600.Mcp9600(bus, 0x60, "K"),
}
every_chip = pytest.mark.parametrize("name", DRIVERS)


class Channel(Breadboard):
    def __init__(self, name, hot_c=80, cold_c=25, driver=None):
        super().__init__(hot_c, cold_c)
        self.chip = emulator_of(name)(self.now, self.junction)
        self.driver = (driver or DRIVERS[name])(self)
        self.tick()

    def tick(self, meanwhile=lambda: None):
        """The reading, or why there is none."""
        self.wait(0.79)
        self.driver.start()
        self.wait(0.1)
        meanwhile()
        self.wait(0.11)
        try:
            return self.driver.read_c()
        except ChipError as error:
            return str(error.args[0])


def max31856_saying(cold="1900", hot="019000"):
    return DRIVERS["max31856"](Recital(bytes.fromhex(f"ff1103{'00' * 8}{cold}{hot}00")))


@pytest.mark.parametrize(("code", "temp_c"), datasheets.MAX31856_HOT.items())
def test_max31856_decodes_the_datasheets_thermocouple_codes(code, temp_c):
    assert max31856_saying(hot=code).read_c() == temp_c


@pytest.mark.parametrize(("code", "temp_c"), datasheets.MAX31856_COLD.items())
def test_max31856_decodes_the_datasheets_cold_junction_codes(code, temp_c):
    driver = max31856_saying(cold=code)
    driver.read_c()
    assert driver.cold_junction_c == temp_c


def test_max31856_ignores_the_undefined_low_bits():
    assert max31856_saying(hot="01901F").read_c() == 25


@pytest.mark.parametrize(("cold", "cold_c"), datasheets.MAX31855_COLD.items())
@pytest.mark.parametrize(("hot", "reported_c"), datasheets.MAX31855_HOT.items())
def test_max31855_decodes_and_corrects_the_datasheets_codes(hot, reported_c, cold, cold_c):
    driver = DRIVERS["max31855"](Recital((hot << 18 | cold << 4).to_bytes(4)))
    mv = (reported_c - cold_c) * 0.041276 + TypeK.emf(cold_c)
    if TypeK.emf(-200) < mv < TypeK.emf(1372):
        assert driver.read_c() == pytest.approx(TypeK.temperature(mv), abs=0.06)
        assert driver.cold_junction_c == cold_c
    else:
        with pytest.raises(ChipError, match="out of range"):
            driver.read_c()


@pytest.mark.parametrize(("temp_c", "mv"), datasheets.TYPE_K_MV.items())
def test_the_nist_correction_holds_in_a_boards_32_bit_floats(temp_c, mv):
    converted = drivers.max31855._type_k_c(np.float32(mv))
    assert converted.dtype == np.float32
    assert converted == pytest.approx(temp_c, abs=0.07)
    assert drivers.max31855._type_k_mv(np.float32(min(temp_c, 100))) == pytest.approx(
        min(mv, 4.096), abs=1e-3
    )


@pytest.mark.parametrize(("name", "count"), [("max31855", 4), ("max31856", 17)])
@pytest.mark.parametrize("byte", [b"\x00", b"\xff"])
def test_an_empty_spi_bus_is_not_a_temperature(name, count, byte):
    with pytest.raises(ChipError, match="does not answer"):
        DRIVERS[name](Recital(byte * count)).read_c()


@pytest.mark.parametrize(("status", "words"), [("60", "shorted"), ("50", "open")])
def test_an_mcp9601_reports_its_thermocouples_faults(status, words):
    with pytest.raises(ChipError, match=words):
        DRIVERS["mcp9600"](Recital({0x04: status, 0x05: "00", 0x06: "04"})).read_c()


@pytest.mark.parametrize(("kind", "code"), [("K", 0x00), ("J", 0x10), ("T", 0x20), ("R", 0x70)])
def test_mcp9600_sets_the_type_in_its_own_order_and_again_after_a_reset(kind, code):
    channel = Channel("mcp9600", driver=lambda bus: drivers.mcp9600.Mcp9600(bus, 0x60, kind))
    assert "reset" in channel.tick(channel.chip.reset)
    assert channel.readfrom_mem(0, 0x05, 1)[0] == code


@every_chip
@settings(max_examples=40, derandomize=True, deadline=None)
@given(hot_c=st.floats(-150, 1300), cold_c=st.floats(-20, 85).filter(lambda temp_c: abs(temp_c) > 0.1))
def test_a_reading_is_true_to_the_chips_resolution(name, hot_c, cold_c):
    within_k = {"max31855": 0.3, "max31856": 1 / 128, "mcp9600": 1 / 16}[name]
    channel = Channel(name, hot_c, cold_c)
    assert channel.tick() == pytest.approx(hot_c, abs=within_k)
    assert channel.driver.cold_junction_c == pytest.approx(cold_c, abs=1 / 16)


@every_chip
def test_a_brown_out_costs_one_reading(name):
    channel = Channel(name)
    assert "reset" in channel.tick(channel.chip.reset)
    assert channel.tick() == pytest.approx(80, abs=0.2)


@every_chip
def test_a_wild_input_or_a_short_to_the_supply_is_no_reading(name):
    channel = Channel(name, hot_c=1e4)
    assert "out of range" in channel.tick()
    channel.hot_c, channel.junction.touches_supply = 80, True
    assert isinstance(channel.tick(), str)


@pytest.mark.parametrize("name", ["max31856", "mcp9600"])
def test_a_frozen_chip_is_found_at_its_next_reading(name):
    channel = Channel(name)
    channel.chip.frozen = True
    assert channel.tick() == "the chip has stopped converting"


@every_chip
def test_a_flat_reading_is_no_fault(name):
    channel = Channel(name)
    assert len({channel.tick() for _ in range(1000)}) == 1
    assert channel.tick() == pytest.approx(80, abs=0.2)


def beside_a_witness(witness_c, frozen):
    """The readings of a MAX31855 at 80 °C, while the one beside it goes through these temperatures."""
    shared = []
    one, witness = (
        Channel("max31855", driver=lambda bus: drivers.max31855.Max31855(bus, 0, shared)) for _ in "ab"
    )
    one.chip.frozen = frozen
    readings = []
    for witness.hot_c in witness_c:
        witness.tick()
        readings.append(one.tick())
    return readings


def test_a_frozen_max31855_is_found_once_its_neighbour_has_warmed_10_k():
    readings = beside_a_witness([80, 85, 89, 91], frozen=True)
    assert [isinstance(reading, str) for reading in readings] == [False, False, False, True]


def test_a_dip_in_a_neighbours_reading_does_not_condemn_a_flat_max31855():
    readings = beside_a_witness([80, 80, 20, 20, 80, 80, 80], frozen=False)
    assert readings == pytest.approx([80] * 7, abs=0.2)


@pytest.mark.parametrize("hot_c", [80.5, 32.125], ids=["unequal bytes", "truly equal bytes"])
def test_an_mcp9600_that_repeats_a_byte_is_read_again_and_fails_if_it_always_does(hot_c):
    channel = Channel("mcp9600", hot_c)
    assert channel.tick() == hot_c
    if hot_c == 80.5:
        channel.chip.misses_stretch = itertools.cycle((True, True, False)).__next__
        assert [channel.tick() for _ in range(5)] == [hot_c] * 5
    channel.chip.misses_stretch = lambda: True
    assert "repeats bytes" in channel.tick()
