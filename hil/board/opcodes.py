"""The tunnel's operations. A request is a 16-bit length and then operations; numbers are little-endian.

Only an operation that needs a reply ends a request, so writes travel along with the next read.
"""

# No reply.
PIN_LOW = 0x80  # with the pin in its low six bits
PIN_HIGH = 0xC0
OUTPUT = 2  # pin, level: makes it a plain output, which ends its PWM
PWM = 3  # pin, float32 duty, float32 hertz
SPI_MODE = 4  # mode, 0
SPI_WRITE = 5  # count, bytes
CLOCK = 6  # uint32 microseconds that have passed
WATCHDOG = 7  # uint32 milliseconds from now; uint32 microseconds busy since the last, and of those in flash
WIFI_JOIN = 8

# With a reply.
SPI_EXCHANGE = 20  # count, bytes -> bytes
I2C = 21  # address, count to read, count to write, bytes -> 1 if acknowledged, bytes
SYNC = 22  # -> uint16 flow pulses, interruption
RESET = 23  # never answered
WIFI_STATE = 24  # -> 1 if joined
FLASH_READ = 25  # uint32 address, uint16 count -> bytes
FLASH_WRITE = 26  # uint32 address, uint16 count, bytes -> 0
FLASH_ERASE = 27  # uint32 address -> 0

# Interruptions.
EXCEPTION = 1
MEMORY_ERROR = 2
HANG = 3  # in Python, or in a wait: timers still call back
FREEZE = 4  # inside the interpreter: they do not

FLASH_BLOCK_BYTES = 4096
