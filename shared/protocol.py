"""Names and limits of the wire protocol. docs/protocol.md describes the messages."""

VERSION = 1
FLASH_FORMAT = 3
TOPIC_ROOT = "wickwatch/v1"

SAMPLE = "sample"
EVENT = "event"
ACK = "ack"
COMMAND = "command"
ALERT = "alert"

MAX_SENSORS = 64
MAX_GAUGES = 8
MAX_MESSAGE_BYTES = 4096
MAX_RUN_ID_CHARS = 48
COMMAND_LIFE_MS = 30_000

# The spool stores a state by its index, so new ones go at the end.
STATES = (
    "idle",
    "selftest",
    "coolant",
    "tilt",
    "settle",
    "record",
    "cooldown",
    "hold",
    "interrupted",
    "tripped",
    "bath",
    "heat",
)

# The channels that every sample has: each one's name, its unit, and the counts in one unit. The spool holds
# them in this order, so the list is closed. Any other channel is a gauge, and carries its name.
CHANNELS = (
    ("set_w", "W", 1000),
    ("power_w", "W", 10_000),
    ("volts", "V", 1000),
    ("amps", "A", 100_000),
    ("duty", "", 10_000),
    ("angle_deg", "°", 100),
    ("flow_l_min", "l/min", 1000),
    ("cooler_duty", "", 1000),
)
COUNTS_PER_KELVIN = 128

_PLAIN = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_"


def rig_id(name: str) -> str:
    """The name with every other byte as ~XX, which is safe in a topic, a URL and a file name."""
    return "".join([chr(byte) if byte in tuple(_PLAIN) else f"~{byte:02X}" for byte in name.encode()])


def topic(rig: str, kind: str) -> str:
    """The topic for one kind of message to or from the rig with this id."""
    return f"{TOPIC_ROOT}/{rig}/{kind}"


def rounded(value: float | None) -> float | None:
    """Fit for JSON. MicroPython would write nan and inf, and neither passes this comparison."""
    return round(value, 4) if value is not None and abs(value) < 1e9 else None
