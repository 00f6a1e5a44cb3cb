"""The sensors of one section of the pipe, with spikes and failed reads taken out."""

from array import array

WINDOW = 5  # A median of five removes a spike of up to two samples, and delays by two.
SPIKE_K = 1.0  # Smaller moves pass untouched: a median would undo the dither of a coarse converter.
JUMP_K = 2.0  # No mounted sensor leaps this far between two quick samples, while its neighbours...
LEVEL_SHARE = 0.25  # ...and its own readings before and after move by under this share of the leap.
FADED_SHARE = 0.2
VALID_C = 2000.0  # Loggers write an open thermocouple as a huge number.


class Section:
    def __init__(self) -> None:
        self.offsets_k = array("f")
        """Lasting interference, which has been taken out of `temps_c`."""
        self._leapt: int | None = None
        self._below_k = 0.0
        self.temps_c = array("f")
        """One for each sensor that has ever answered."""
        self.sensors: list[int] = []
        """Where each of `temps_c` is in the readings."""
        self.left_out: list[int] = []
        """The places in `temps_c` of those that have come off the pipe."""
        self.mean_c = 0.0
        self.answered = 0
        """How many sensors answered in the last sample."""
        self.warming = 0
        """Samples to go until a new sensor's first reading, which may be a spike, has left the window."""
        self._recent = array("f")  # A ring of WINDOW readings for each sensor, end to end.
        self._slot = 0

    def update(self, readings: list[float | None], is_hurried: bool, calm: bool = False) -> None:
        """`is_hurried` takes the median of three, for a scan that outlasts a spike and is slow for its rig.

        `calm` says that a leap of one sensor cannot be heat: samples are quick, and nothing oscillates.
        """
        temps, sensors, recent = self.temps_c, self.sensors, self._recent
        if self.warming:
            self.warming -= 1
        if len(sensors) < len(readings):
            for sensor, reading in enumerate(readings):
                if sensor not in sensors and reading is not None and -VALID_C < reading < VALID_C:
                    sensors.append(sensor)
                    temps.append(reading)
                    self.offsets_k.append(0.0)
                    recent.extend(array("f", [reading] * WINDOW))
                    self.warming = WINDOW - 1

        slot = (self._slot + 1) % WINDOW
        reach = 1 if is_hurried else WINDOW // 2
        centre = (slot - reach) % WINDOW
        silent = []
        moved_k = 0.0
        for i, sensor in enumerate(sensors):
            reading, ring = readings[sensor], i * WINDOW
            if reading is None or not -VALID_C < reading < VALID_C or i in self.left_out:
                silent.append(i)
                continue
            recent[ring + slot] = reading - self.offsets_k[i]
            value, was = recent[ring + centre], temps[i]
            if abs(value - was) >= SPIKE_K:
                if self.offsets_k[i] or (
                    calm and len(sensors) > 1 and not (self.warming or any(self.offsets_k))
                ):
                    self._take_out_jump(i, slot)
                value = sorted([recent[ring + (slot - age) % WINDOW] for age in range(2 * reach + 1)])[reach]
            moved_k += value - was
            temps[i] = value

        self.answered = len(sensors) - len(silent)
        if self.answered:
            self._slot = slot
            # A silent sensor moves with its neighbours, so that losing it does not shift the mean.
            for i in silent:
                recent[i * WINDOW + slot] = temps[i] = temps[i] + moved_k / self.answered
            self.mean_c = sum(temps) / len(temps)
            if self._leapt is not None:
                self._doubt_the_jump(self._leapt)

    def leave_out(self, place: int, expected_c: float) -> None:
        """From now on it moves with its neighbours, from what it should read."""
        self.left_out.append(place)
        self.temps_c[place] = expected_c

    def _take_out_jump(self, i: int, slot: int) -> None:
        """Of a sensor whose newest reading is in `slot`, if it began or ended at the window's centre."""
        recent, offset_k = self._recent, self.offsets_k[i]
        places, moves_k = [], []
        for age in range(WINDOW):
            places.append(i * WINDOW + (slot + 1 + age) % WINDOW)
            moves_k.append(recent[places[age]] - recent[places[age - 1]])
        _, before_k, jump_k, next_k, last_k = moves_k
        level_k = LEVEL_SHARE * abs(jump_k)
        if offset_k:
            if abs(offset_k + jump_k) > offset_k / 2:
                return
            jump_k = -offset_k
        else:
            before, centre = places[1] % WINDOW, places[2] % WINDOW
            moves_k = [before_k, next_k, last_k]
            for ring in range(0, len(recent), WINDOW):
                if ring != i * WINDOW:
                    moves_k.append(recent[ring + centre] - recent[ring + before])
            if jump_k < JUMP_K or max(map(abs, moves_k)) > level_k:
                return
        self.offsets_k[i] += jump_k
        self._leapt, self._below_k = i if self.offsets_k[i] else None, max(0.0, self.mean_c - self.temps_c[i])
        for place in places[WINDOW // 2 :]:
            recent[place] -= jump_k

    def _doubt_the_jump(self, i: int) -> None:
        """If the sensor now seems far colder than its neighbours, the leap was heat, and has since faded."""
        offset_k = self.offsets_k[i]
        if self.mean_c - self.temps_c[i] > self._below_k + FADED_SHARE * offset_k:
            for place in range(i * WINDOW, (i + 1) * WINDOW):
                self._recent[place] += offset_k
            self.temps_c[i] += offset_k
            self.offsets_k[i], self._leapt = 0.0, None
