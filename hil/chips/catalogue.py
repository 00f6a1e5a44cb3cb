"""The emulator for each chip that a rig file can name."""

from collections.abc import Callable

from hil.chips.chip import Chip, I2cChip, Junction, Now
from hil.chips.ina226 import Ina226
from hil.chips.ina228 import Ina228
from hil.chips.max31855 import Max31855
from hil.chips.max31856 import Max31856
from hil.chips.mcp9600 import Mcp9600
from hil.chips.power_monitor import Meter

CONVERTERS: dict[str, Callable[[Now, Junction], Chip]] = {
    "max31855": Max31855,
    "max31856": Max31856,
    "mcp9600": Mcp9600,
}
MONITORS: dict[str, Callable[[Now, Meter], I2cChip]] = {"ina226": Ina226, "ina228": Ina228}
