from random import Random
from statistics import fmean

import pytest

from tests.breadboard import Breadboard, ChipError, Recital, drivers
from wickwatch.hil.chips.adxl345 import Adxl345
from wickwatch.host.rig.hardware import Inclinometer


def reading_deg(angle_deg, calibration, turn_deg=0, offset_g=(0, 0, 0)):
    board = Breadboard()
    board.chip = Adxl345(lambda: angle_deg + turn_deg, Random(1), offset_g)
    driver = drivers.adxl345.Adxl345(board, 0x53, *calibration.errors)
    with pytest.raises(ChipError, match="reset"):
        driver.read(1)
    return fmean(driver.read(1) for _ in range(20))


@pytest.mark.parametrize(
    ("data", "angle_deg"), [("000100000000", 90), ("4bff0000b500", -45), ("000000000001", 0)]
)
def test_the_axes_are_little_endian_at_256_counts_a_g(data, angle_deg):
    driver = drivers.adxl345.Adxl345(Recital({0x2C: "0708", 0x32: data}), 0x53, 0, 0, 0)
    assert driver.read(1) == pytest.approx(angle_deg)


def test_a_chip_that_does_not_feel_gravity_gives_no_angle():
    with pytest.raises(ChipError, match="1 g"):
        drivers.adxl345.Adxl345(Recital({0x2C: "0708", 0x32: "00" * 6}), 0x53, 0, 0, 0).read(1)


@pytest.mark.parametrize("angle_deg", [-90, -45, 0, 20, 60, 90])
def test_three_readings_calibrate_out_the_worst_offsets_of_the_datasheet(angle_deg):
    flaws = {"turn_deg": 2, "offset_g": (0.15, 0, -0.25)}
    down, level, up = (reading_deg(at_deg, Inclinometer(), **flaws) for at_deg in (-90, 0, 90))
    assert abs(up - 90) > 10
    calibration = Inclinometer(zero_deg=level, upright_deg=(down, up))
    assert reading_deg(angle_deg, calibration, **flaws) == pytest.approx(angle_deg, abs=0.3)
