"""One reading of every sensor: a board's each second, or a logger's every few."""

from wickwatch.shared.wording import Wording

ANY_ROOM_C = 22.0  # if the room's temperature is not known
AIR_K = 12.0  # either side of the room's temperature, which may come from a chip in a box


class Layout:
    """Which of a rig's thermocouples are where, by their places in a scan."""

    def __init__(self, rows: list) -> None:
        """Each row begins with a sensor's role, and whether it guards the heater."""
        self.count = len(rows)
        self.guards = [index for index, row in enumerate(rows) if row[1]]
        self.heater, self.evaporator, self.adiabatic, self.condenser = (
            [index for index, row in enumerate(rows) if row[0] == role]
            for role in ("heater", "evaporator", "adiabatic", "condenser")
        )


class Scan:
    def __init__(
        self,
        layout: Layout,
        time_ms: int,
        dt_s: float,
        temps_c: list[float | None],
        channels: dict[str, float | None],
        room_c: float | None = None,
        faults: dict[int, Wording | str] | None = None,
    ) -> None:
        """A reading that has failed is None, and never the last good value."""
        self.layout = layout
        self.time_ms = time_ms
        self.dt_s = dt_s
        """Since the scan before."""
        self.temps_c = temps_c
        self.channels = channels
        """By name: `angle_deg`, `flow_l_min` and any gauges. The engine adds those of the power source."""
        self.room_c = room_c
        """None if it is not known."""
        self.faults = faults or {}
        """Why a thermocouple has no reading."""
        self.cooler_miss_k = 0.0
        """How far a cooler that can still do more has its sensor above the set point."""

    @property
    def power_w(self) -> float | None:
        return self.channels.get("power_w")

    @property
    def angle_deg(self) -> float | None:
        """As measured."""
        return self.channels.get("angle_deg")

    def of(self, sensors: list[int]) -> list[float | None]:
        return [self.temps_c[index] for index in sensors]

    def sections(self) -> list[list[float | None]]:
        """The readings of the evaporator, the adiabatic section and the condenser."""
        return [
            self.of(self.layout.evaporator),
            self.of(self.layout.adiabatic),
            self.of(self.layout.condenser),
        ]
