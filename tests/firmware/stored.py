"""What the store holds of a bench's latest run."""

from dataclasses import dataclass

from wickwatch.host.measurements.recording import Recording
from wickwatch.host.store import open_store


@dataclass
class Stored:
    status: str
    recording: Recording

    def events(self, name):
        return [event for event in self.recording.events if event["event"] == name]

    @property
    def names(self):
        return [event["event"] for event in self.recording.events]

    @property
    def reasons(self):
        return {event["reason"] for event in self.events("trip")}


def stored(bench):
    bench.drain()
    with open_store(bench.data) as store:
        return Stored(store.run(bench.run).status, store.recording(bench.run))


def peak_w(bench, seconds):
    """The most true power in the heater, tick by tick, over the coming seconds."""
    powers_w, until_s = [], bench.now_s + seconds
    bench.run_until(lambda: powers_w.append(bench.heater_w) or bench.now_s >= until_s)
    return max(powers_w)
