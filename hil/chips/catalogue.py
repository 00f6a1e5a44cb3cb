"""The emulator for each chip that a rig file can name."""

from collections.abc import Callable

from hil.chips.chip import Chip, I2cChip, Junction, Now
from hil.chips.ina226 import Ina226, Meter
from hil.chips.max31856 import Max31856

CONVERTERS: dict[str, Callable[[Now, Junction], Chip]] = {"max31856": Max31856}
MONITORS: dict[str, Callable[[Now, Meter], I2cChip]] = {"ina226": Ina226}
