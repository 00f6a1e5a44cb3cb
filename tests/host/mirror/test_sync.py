import threading
from contextlib import ExitStack, closing, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.synthetic_board import SyntheticBoard, synthetic_rig, wait_until
from tests.host.mirror.stories import record_run
from tests.host.store.feed import Feed
from wickwatch.host.errors import InputError, WickwatchError
from wickwatch.host.mirror import BackgroundMirror, Influx, Sent, sync
from wickwatch.host.mirror.influx import LinesRefused
from wickwatch.host.mirror.progress import count, holes, including
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.service import Service
from wickwatch.host.service.listening import LOOPBACK
from wickwatch.host.service.parts import run_during
from wickwatch.host.store.copies import archive

TOKEN = "s3cret-token"


class Memory:
    name = "memory"

    def __init__(self):
        self.lines = []

    def write(self, lines):
        self.lines += lines

    def powers_w(self):
        samples = [line for line in self.lines if line.startswith("wickwatch_sample")]
        return sorted(float(line.split("power_w=")[1].split(",")[0]) for line in samples)


class Answering(BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.server.asked.append((self.path, self.headers["Authorization"]))
        self.server.released.wait()
        body = b"" if self.server.status == 204 else f'{{"message":"no, {TOKEN}"}}'.encode()
        with suppress(OSError):
            self.send_response(self.server.status)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def answering(status):
    """An HTTP server that answers every write with `status`, and a client of it."""
    with ThreadingHTTPServer((LOOPBACK, 0), Answering) as server:
        server.status, server.asked, server.released = status, [], threading.Event()
        server.released.set()
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        with closing(Influx(f"http://{LOOPBACK}:{server.server_port}", "a b", "lab", TOKEN)) as influx:
            try:
                yield server, influx
            finally:
                server.released.set()
                server.shutdown()


def numbered(feed, count):
    for number in range(count):
        feed.sample(power_w=number)
    return feed.take()


@pytest.mark.parametrize("status", [200, 400, 401, 404, 422, 500, 503])
def test_progress_moves_only_after_a_confirmed_write(tmp_path, status):
    record_run(tmp_path)
    with answering(status) as (server, influx):
        with pytest.raises(WickwatchError, match="Check") as refusal:
            sync(tmp_path, influx)
        server.status = 204
        assert sync(tmp_path, influx) == Sent(samples=61, points=2, events=6)
        assert sync(tmp_path, influx) == Sent()
    assert TOKEN not in str(refusal.value)
    assert server.asked[0] == ("/api/v2/write?org=lab&bucket=a+b&precision=ns", f"Token {TOKEN}")


def test_a_server_that_hangs_never_delays_ingest(tmp_path):
    board = SyntheticBoard(enrol(tmp_path, synthetic_rig()))
    with answering(204) as (server, influx), Service(tmp_path) as service, ExitStack() as stack:
        server.released.clear()
        run_during(stack, BackgroundMirror(tmp_path, influx, service.troubles, poll_s=0.02))
        stack.enter_context(board.connect(LOOPBACK, service.broker.port))
        board.tick_until(lambda: server.asked)
        for _ in range(20):
            board.sample()
            wait_until(lambda: not board.unacknowledged)
        server.released.set()


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(order=st.permutations(range(12)), kept=st.integers(1, 12), step=st.integers(1, 5))
def test_a_late_or_thinned_backlog_is_sent_exactly_once(tmp_path_factory, order, kept, step):
    feed, server = Feed(tmp_path_factory.mktemp("late")), Memory()
    records, order = numbered(feed, 12), order[:kept]
    for start in range(0, kept, step):
        feed.commit([records[seq] for seq in order[start : start + step]])
        sync(feed.data, server)
    assert server.powers_w() == sorted(order)


def test_a_refused_batch_holds_up_neither_newer_nor_older_ones(tmp_path):
    class Choosy(Memory):
        def write(self, lines):
            if any("power_w=500.0," in line for line in lines):
                raise LinesRefused("not these")
            super().write(lines)

    feed, server = Feed(tmp_path), Choosy()
    feed.commit(numbered(feed, 2100))
    with pytest.raises(LinesRefused):
        sync(tmp_path, server)
    assert server.powers_w() == [*range(100), *range(1100, 2100)]


def test_an_archived_run_is_sent_as_the_same_lines_as_its_original(tmp_path):
    record_run(tmp_path / "data")
    archive(tmp_path / "data", "run", tmp_path / "run.wickwatch")
    sync(tmp_path / "data", original := Memory())
    sync(tmp_path / "run.wickwatch", copy := Memory())
    assert copy.lines == original.lines


@settings(max_examples=50, deadline=None, derandomize=True, database=None)
@given(st.sets(st.integers(0, 30)), st.sets(st.integers(0, 30)))
def test_the_holes_are_exactly_what_is_not_confirmed(first, second):
    ranges = including(including([], first), second)
    missing = {seq for low, high in holes(ranges, 5, 25) for seq in range(low, high + 1)}
    assert (count(ranges), missing) == (len(first | second), set(range(5, 26)) - first - second)


@pytest.mark.parametrize("url", ["lab:8086", "ftp://lab", f"http://me:{TOKEN}@lab", f"http://lab?p={TOKEN}"])
def test_a_bad_address_is_refused_without_being_quoted(url):
    with pytest.raises(InputError, match="http://HOST:8086") as refusal:
        Influx(url, "b", "o")
    assert TOKEN not in str(refusal.value)
