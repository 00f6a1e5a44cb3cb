"""Adafruit's CircuitPython drivers, which know nothing of this project, read the emulated chips."""

import math
from random import Random

import adafruit_adxl34x
import adafruit_ina228
import adafruit_max31855
import adafruit_max31856
import adafruit_mcp9600
import pytest

from tests.breadboard import Breadboard
from wickwatch.hil.chips.adxl345 import Adxl345
from wickwatch.hil.chips.ina228 import Ina228
from wickwatch.hil.chips.max31855 import Max31855
from wickwatch.hil.chips.max31856 import Max31856
from wickwatch.hil.chips.mcp9600 import Mcp9600

PAIRS_C = [(-150, 25), (-40.5, -10.25), (0, 21.5), (63.25, 30), (250, 22), (1200, 45)]


def with_chip(emulator, hot_c=100, cold_c=25):
    board = Breadboard(hot_c, cold_c)
    board.chip = emulator(board.now, board.junction)
    return board


@pytest.mark.parametrize(("hot_c", "cold_c"), PAIRS_C)
def test_adafruit_reads_the_max31856(hot_c, cold_c, monkeypatch):
    board = with_chip(Max31856, hot_c, cold_c)
    monkeypatch.setattr(adafruit_max31856, "sleep", board.wait)
    driver = adafruit_max31856.MAX31856(board, board)
    assert driver.temperature == hot_c
    assert 0.143 < board.now_s < 0.2
    assert driver.reference_temperature == cold_c
    assert not any(driver.fault.values())


@pytest.mark.parametrize(("fault", "flag"), [("open", "open_tc"), ("touches_supply", "voltage")])
def test_adafruit_sees_the_faults_of_the_max31856(fault, flag):
    board = with_chip(Max31856)
    setattr(board.junction, fault, True)
    driver = adafruit_max31856.MAX31856(board, board)
    driver.initiate_one_shot_measurement()
    board.wait(0.2)
    assert [name for name, present in driver.fault.items() if present] == [flag]


def test_adafruit_follows_a_max31856_that_converts_continuously():
    board = with_chip(Max31856)
    driver = adafruit_max31856.MAX31856(board, board)
    driver.noise_rejection, driver.averaging = 50, 4
    driver.start_autoconverting()
    board.hot_c = 120
    readings = []
    for _ in range(2):
        board.wait(0.4)
        readings.append(driver.read_high_res_temp())
    assert readings == [100, 120]


@pytest.mark.parametrize(("hot_c", "cold_c"), PAIRS_C)
def test_adafruit_reads_the_max31855_with_its_own_nist_correction(hot_c, cold_c):
    board = with_chip(Max31855, hot_c, cold_c)
    board.wait(0.2)
    driver = adafruit_max31855.MAX31855(board, board)
    assert driver.reference_temperature == cold_c
    assert driver.temperature_NIST == pytest.approx(hot_c, abs=0.25)


@pytest.mark.parametrize(("fault", "words"), [("open", "not connected"), ("touches_supply", "to power")])
def test_adafruit_sees_the_faults_of_the_max31855(fault, words):
    board = with_chip(Max31855)
    setattr(board.junction, fault, True)
    board.wait(0.2)
    with pytest.raises(RuntimeError, match=words):
        _ = adafruit_max31855.MAX31855(board, board).temperature


@pytest.mark.parametrize(("hot_c", "cold_c"), PAIRS_C)
def test_adafruit_reads_the_mcp9600(hot_c, cold_c):
    board = with_chip(Mcp9600, hot_c, cold_c)
    driver = adafruit_mcp9600.MCP9600(board)
    board.wait(0.33)
    assert (driver.temperature, driver.ambient_temperature) == (hot_c, cold_c)
    assert driver.delta_temperature == hot_c - cold_c
    assert driver.temperature_update
    assert not driver.input_range


def test_adafruit_finds_the_mcp9600_out_of_range_for_the_type_that_it_chose():
    board = with_chip(Mcp9600, 450)
    driver = adafruit_mcp9600.MCP9600(board, tctype="T")
    board.wait(0.33)
    assert driver.input_range


@pytest.mark.parametrize("narrow_range", [0, 1])
def test_adafruit_reads_the_ina228(narrow_range):
    board = Breadboard()
    board.chip = Ina228(board.now, lambda *_: (48.0, 2.5 * 0.015))
    driver = adafruit_ina228.INA228(board)
    driver.set_calibration(0.015, 10)
    driver.adc_range = narrow_range
    board.wait(0.1)
    assert driver.bus_voltage == pytest.approx(48, rel=1e-4)
    assert driver.current == pytest.approx(2.5, rel=1e-3)
    assert driver.power == pytest.approx(120, rel=1e-3)


@pytest.mark.parametrize("angle_deg", [-90, -30, 0, 45, 90])
def test_adafruit_reads_the_adxl345(angle_deg):
    board = Breadboard()
    board.chip = Adxl345(lambda: angle_deg, Random(0))
    x, y, z = adafruit_adxl34x.ADXL345(board).acceleration
    assert math.degrees(math.atan2(x, z)) == pytest.approx(angle_deg, abs=1)
    assert math.hypot(x, y, z) == pytest.approx(9.81, rel=0.04)
