"""The emulators give the datasheets' own codes, and take as long as the chips may."""

import pytest

from tests import datasheets
from tests.breadboard import Breadboard
from wickwatch.hil.chips import max31855
from wickwatch.hil.chips.ina226 import Ina226
from wickwatch.hil.chips.max31856 import Max31856
from wickwatch.hil.chips.mcp9600 import Mcp9600

TYPE_K, TYPE_S = 3, 6


def max31856_registers(hot_c, cold_c, kind=TYPE_K, after_s=0.2):
    board = Breadboard(hot_c, cold_c)
    board.chip = Max31856(board.now, board.junction)
    board.exchange(0, bytes([0x80, 0x40, kind]))
    board.wait(after_s)
    board.exchange(0, bytes(17), reply := bytearray(17))
    return reply[1:]


def max31855_word(hot_c, after_s=0.2, **faults):
    board = Breadboard(hot_c)
    vars(board.junction).update(faults)
    board.chip = max31855.Max31855(board.now, board.junction)
    board.wait(after_s)
    board.exchange(0, bytes(4), reply := bytearray(4))
    return int.from_bytes(reply)


@pytest.mark.parametrize(
    ("code", "temp_c"), [pair for pair in datasheets.MAX31856_HOT.items() if pair[1] > -200]
)
def test_max31856_encodes_the_thermocouple(code, temp_c):
    registers = max31856_registers(temp_c, 25, TYPE_S if temp_c > 1372 else TYPE_K)
    assert registers[0x0C:0x10] == bytes.fromhex(code + "00")


@pytest.mark.parametrize(("code", "temp_c"), datasheets.MAX31856_COLD.items())
def test_max31856_encodes_the_cold_junction(code, temp_c):
    assert max31856_registers(25, temp_c)[0x0A:0x0C] == bytes.fromhex(code)


def test_max31856_clamps_and_flags_a_temperature_outside_its_type():
    assert max31856_registers(-250, 25)[0x0C:0x10] == bytes.fromhex("F3800040")


def test_max31856_has_no_result_before_its_conversion_time():
    assert max31856_registers(100, 25, after_s=0.154)[0x0C:0x0F] == bytes(3)


@pytest.mark.parametrize(("code", "temp_c"), datasheets.MAX31855_HOT.items())
def test_max31855_encodes_the_thermocouple(code, temp_c):
    assert int.from_bytes(max31855.frame(temp_c, 0)) == code << 18


@pytest.mark.parametrize(("code", "temp_c"), datasheets.MAX31855_COLD.items())
def test_max31855_encodes_the_cold_junction(code, temp_c):
    assert int.from_bytes(max31855.frame(0, temp_c)) == code << 4


@pytest.mark.parametrize(("temp_c", "mv"), datasheets.TYPE_K_MV.items())
def test_max31855_is_as_wrong_as_a_linear_thermocouple_makes_it(temp_c, mv):
    reported_c = (int.from_bytes(max31855_word(temp_c).to_bytes(4), signed=True) >> 18) / 4
    assert reported_c == pytest.approx(25 + (mv - 1.000) / 0.041276, abs=0.14)


def test_max31855_reads_full_scale_with_both_fault_bits_when_open():
    assert max31855_word(100, open=True) == 0x7FFD1901


def test_max31855_has_no_result_just_after_power_up():
    assert max31855_word(100, after_s=0.19) == 0


def test_mcp9600_flags_each_new_result_until_the_host_clears_it():
    board = Breadboard()
    board.chip = Mcp9600(board.now, board.junction)
    flags = []
    for wait_s in (0.31, 0.02, 0):
        board.wait(wait_s)
        flags.append(board.readfrom_mem(0, 0x04, 1))
    board.writeto_mem(0, 0x04, b"\x00")
    assert [*flags, board.readfrom_mem(0, 0x04, 1)] == [b"\x00", b"\x40", b"\x40", b"\x00"]


def test_ina226_gives_the_worked_example_of_its_datasheet():
    board = Breadboard()
    board.chip = Ina226(board.now, lambda *_: (11.98, 10 * 0.002))
    board.writeto_mem(0, 0x05, bytes.fromhex("0A00"))
    board.wait(0.01)
    registers = [board.readfrom_mem(0, register, 2).hex() for register in (0, 1, 2, 3, 4, 0xFE, 0xFF)]
    assert registers == ["4127", "1f40", "2570", "12b8", "2710", "5449", "2260"]
