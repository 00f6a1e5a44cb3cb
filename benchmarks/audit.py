"""Compares a store with what the emulated chips were given to convert, which no firmware can colour.

It counts on one conversion of each sensor a tick, so it is for MAX31856 rigs without sensor faults.
"""

from array import array
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wickwatch.hil.bench import Bench
from wickwatch.host.store import Store, open_store
from wickwatch.host.store.samples import Packed, read_samples
from wickwatch.shared.protocol import CHANNELS, COUNTS_PER_KELVIN

MOST_LOST_S = 30.0
# From a conversion's start to its sample's `ms` is the same each tick, but for a few flash erases.
CLOCK_SPREAD_S = 0.5

Event = dict[str, Any]


@dataclass
class Findings:
    sampled: int = 0
    stored: int = 0
    thinned: int = 0
    """Missing, as a `thinned` event says that they are."""
    in_gaps: int = 0
    longest_loss_s: float = 0.0
    """From the first sample that a restart lost to the last that its boot took."""
    events: list[Event] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def count(self, name: str) -> int:
        return sum(event["event"] == name for event in self.events)


class Sampled:
    """The conversions of one boot."""

    def __init__(self, sensors: int) -> None:
        self.times_s = array("d")
        self.temps_c = [array("d") for _ in range(sensors)]

    def counts(self) -> NDArray[np.float64]:
        return np.rint(np.array(self.temps_c).T * COUNTS_PER_KELVIN)


class Witness:
    """Make it before the bench's first step."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._probes = bench.emulator.wiring.probes
        self._boots: dict[int, Sampled] = {}
        self._probes[0].witness = self._first_of_tick

    def audit(self) -> Findings:
        """Lets the board send all that it has, and accounts for each sample taken before this call."""
        until_s = self._bench.now_s
        self._bench.drain(within_s=86_400)
        return self.compare(self._bench.data, until_s)

    def compare(self, data: Path, until_s: float) -> Findings:
        with open_store(data) as store:
            findings, stored = Findings(events=all_events(store)), samples_by_boot(store)
            time_s = store.history(self._bench.rig).time_s
            if time_s is None or np.any(np.diff(time_s) <= 0):
                findings.problems.append("the rig's history repeats a time, or goes back in time")
        _check_event_numbers(findings)
        numbers = sorted({event["boot"] for event in findings.events} | set(stored))
        for sampled in self._boots.values():
            number = _identify(sampled, numbers, stored)
            if number is None:
                findings.problems.append(f"the boot at {sampled.times_s[0]:.0f} s has left no record")
                continue
            numbers = numbers[numbers.index(number) + 1 :]
            _compare(findings, number, sampled, stored.pop(number, None), until_s)
        findings.problems += [f"boot {number} has samples that were never taken" for number in stored]
        return findings

    def _first_of_tick(self, temp_c: float) -> None:
        sampled = self._boots.get(self._bench.emulator.boots)
        if sampled is None:
            sampled = self._boots[self._bench.emulator.boots] = Sampled(len(self._probes))
            for probe, column in zip(self._probes[1:], sampled.temps_c[1:], strict=True):
                probe.witness = column.append
        sampled.times_s.append(self._bench.now_s)
        sampled.temps_c[0].append(temp_c)


def all_events(store: Store) -> list[Event]:
    """In the order in which the board made them."""
    events, cursor = [], 0
    while found := store.events_after(cursor):
        events += [event.fields for event in found]
        cursor = found[-1].cursor
    return sorted(events, key=lambda event: (event["boot"], event["seq"]))


def samples_by_boot(store: Store) -> dict[int, Packed]:
    numbers = dict(store.db.execute("SELECT key, number FROM boots"))
    chunks: dict[int, list[Packed]] = defaultdict(list)
    for segment in store.segments():
        chunks[numbers[segment.boot]] += read_samples(store.db, segment, segment.first_seq, segment.last_seq)
    joined = {number: np.concatenate(parts) for number, parts in chunks.items()}
    return {number: samples[np.argsort(samples["seq"])] for number, samples in joined.items()}


def _counts(samples: Packed) -> NDArray[np.float32]:
    return samples["values"][:, len(CHANNELS) :] * COUNTS_PER_KELVIN


def _identify(sampled: Sampled, numbers: list[int], stored: dict[int, Packed]) -> int | None:
    """Which of the remaining boot ids this is. The emulator counts power-ups, and cannot see ids."""
    heard = next((number for number in numbers if number in stored), None)
    if heard is not None:
        first = stored[heard][:1]
        if (seq := first["seq"][0]) < len(sampled.times_s) and (
            sampled.counts()[seq] == _counts(first)
        ).all():
            return heard
    return numbers[0] if numbers and numbers[0] != heard else None


def _check_event_numbers(findings: Findings) -> None:
    due: dict[int, int] = defaultdict(int)
    for event in findings.events:
        if event["seq"] != due[event["boot"]]:
            findings.problems.append(f"event {due[event['boot']]} of boot {event['boot']} is missing")
        due[event["boot"]] = event["seq"] + 1


def _compare(findings: Findings, boot: int, sampled: Sampled, samples: Packed | None, until_s: float) -> None:
    times_s = np.array(sampled.times_s)
    missing = times_s <= until_s
    findings.sampled += int(missing.sum())
    if samples is not None:
        seqs = samples["seq"]
        if seqs[-1] >= len(times_s) or len(np.unique(seqs)) < len(seqs):
            findings.problems.append(f"boot {boot} has more samples than were taken")
            return
        if wrong := (sampled.counts()[seqs] != _counts(samples)).any(axis=1).sum():
            findings.problems.append(f"{wrong} samples of boot {boot} are not what was measured")
        if (spread_s := np.ptp(samples["ms"] / 1000 - times_s[seqs])) > CLOCK_SPREAD_S:
            findings.problems.append(f"the times of boot {boot} stray by {spread_s:.1f} s")
        findings.stored += int(missing[seqs].sum())
        missing[seqs] = False
    thinned = missing & _thinned_out(findings.events, boot, len(times_s))
    findings.thinned += int(thinned.sum())
    lost_s = times_s[missing & ~thinned]
    if not len(lost_s):
        return
    loss_s = times_s[-1] - lost_s[0] + 1
    if loss_s <= MOST_LOST_S and any(event.get("after_boot") == boot for event in findings.events):
        findings.in_gaps += len(lost_s)
        findings.longest_loss_s = max(findings.longest_loss_s, loss_s)
    else:
        findings.problems.append(f"{len(lost_s)} samples of boot {boot} are missing, from {lost_s[0]:.0f} s")


def _thinned_out(events: list[Event], boot: int, count: int) -> NDArray[np.bool_]:
    seqs, dropped = np.arange(count), np.zeros(count, bool)
    for event in events:
        if event["event"] == "thinned" and event["from_boot"] <= boot <= event["to_boot"]:
            first = event["from_seq"] if boot == event["from_boot"] else 0
            last = event["to_seq"] if boot == event["to_boot"] else count
            dropped |= (first <= seqs) & (seqs <= last) & (seqs % event["keep_every"] != 0)
    return dropped
