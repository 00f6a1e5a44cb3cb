"""The sensors of one section of the pipe, with spikes and failed reads taken out."""

from array import array

WINDOW = 5  # A median of five removes a spike of up to two samples, and delays by two.
SPIKE_K = 1.0  # Smaller moves pass untouched: a median would undo the dither of a coarse converter.
VALID_C = 2000.0  # Loggers write an open thermocouple as a huge number.


class Section:
    def __init__(self) -> None:
        self.temps_c: list[float] = []
        """One for each sensor that has ever answered."""
        self.sensors: list[int] = []
        """Where each of `temps_c` is in the readings."""
        self.mean_c = 0.0
        self.warming = 0
        """Samples to go until a new sensor's first reading, which may be a spike, has left the window."""
        self._recent: list[array[float]] = []
        self._slot = 0

    def update(self, readings: list[float | None]) -> bool:
        """Take one sample. Return whether any sensor answered."""
        if self.warming:
            self.warming -= 1
        if len(self.sensors) < len(readings):
            self._admit(readings)
        temps = self.temps_c
        slot = self._slot = (self._slot + 1) % WINDOW
        centre = slot - WINDOW // 2
        answered = 0
        moved = 0.0
        for i, recent in enumerate(self._recent):
            reading = readings[self.sensors[i]]
            if reading is not None and -VALID_C < reading < VALID_C:
                recent[slot] = reading
                value = recent[centre]
                if not -SPIKE_K < value - temps[i] < SPIKE_K:
                    value = sorted(recent)[WINDOW // 2]
                moved += value - temps[i]
                temps[i] = value
                answered += 1
        if not answered:
            self._slot = slot - 1
            return False
        if answered < len(temps):
            self._carry_silent(readings, moved / answered)
        self.mean_c = sum(temps) / len(temps)
        return True

    def _admit(self, readings: list[float | None]) -> None:
        for sensor, reading in enumerate(readings):
            if sensor not in self.sensors and reading is not None and -VALID_C < reading < VALID_C:
                self.sensors.append(sensor)
                self.temps_c.append(reading)
                self._recent.append(array("f", [reading] * WINDOW))
                self.warming = WINDOW - 1

    def _carry_silent(self, readings: list[float | None], moved_k: float) -> None:
        """A silent sensor moves with its neighbours, so that losing it does not shift the mean."""
        for i, sensor in enumerate(self.sensors):
            reading = readings[sensor]
            if reading is None or not -VALID_C < reading < VALID_C:
                self.temps_c[i] += moved_k
                self._recent[i][self._slot] = self.temps_c[i]
