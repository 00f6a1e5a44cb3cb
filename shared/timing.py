"""The board's timing, which the host needs too, to check that a rig fits in a tick."""

TICK_MS = 1000
CONVERSION_MS = 210  # the slowest is a MAX31856 one-shot: 185 ms at 50 Hz, and 15 ms for its open test
TICK_BUDGET_MS = TICK_MS - CONVERSION_MS  # a tick that works for longer makes the next one late
SPI_HZ = 1_000_000  # a fifth of what the chips allow, for long ribbon cables
I2C_HZ = 40_000  # faster than this, an MCP9600's clock stretching corrupts reads
