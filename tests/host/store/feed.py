"""A synthetic board whose messages go straight into a store, at times that the test chooses."""

from contextlib import closing

from benchmarks.synthetic_board import SyntheticBoard, synthetic_rig
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.service.messages import parse
from wickwatch.host.store import open_store
from wickwatch.host.store.writer import Batch, Heard, Writer


class Feed(SyntheticBoard):
    def __init__(self, data, rig=None, run="run", boot=1):
        super().__init__(enrol(data, rig or synthetic_rig()), boot)
        self.data, self.run, self.records = data, run, []
        self.transmit = lambda topic, payload: self.records.append(parse(topic.split("/")[-1], payload)[0])

    def samples(self, count):
        return [self.sample() for _ in range(count)]

    def take(self):
        records, self.records = self.records, []
        return records

    def commit(self, records=None, heard_at=None):
        """`heard_at` is when the newest sample arrived live. Without it they are all a backlog."""
        heard = [Heard(self.boot, self.ms, heard_at)] if heard_at else []
        with closing(Writer(self.data)) as writer:
            writer.db.execute("PRAGMA synchronous = OFF")
            return writer.commit([Batch(self.rig, self.take() if records is None else records, heard)])


def stored_run(data, run="latest"):
    with open_store(data) as store:
        return store.run(run)


def recording(data, run="latest"):
    with open_store(data) as store:
        return store.recording(run)


def stored_seqs(data, run="latest"):
    return recording(data, run).labels["seq"]
