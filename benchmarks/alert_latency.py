"""From the board's decision that the pipe has dried out to the alert's arrival at a local webhook.

The real firmware runs in MicroPython against a real `serve`, at full speed, so the host is ingesting hundreds
of samples a second meanwhile. The clock starts before the tick that cuts the heater. The board gets no
further tick until its event is on the wire, so a delay cannot hide in emulated time. Wi-Fi is not included.

The second figure is a trip's way past destinations that fail. It has a synthetic board and a host in this
process, where Pushover's plug-in can be pointed at loopback.
"""

import json
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.figure import Figure, report
from benchmarks.synthetic_board import SyntheticBoard, synthetic_rig, wait_until
from benchmarks.webhook import Webhook
from tests.rigs import small_rig
from wickwatch.hil.bench import Bench
from wickwatch.host.alerts import Alerter
from wickwatch.host.alerts.alert import Alert
from wickwatch.host.alerts.destinations import Destination, add_destination
from wickwatch.host.alerts.sender import send
from wickwatch.host.provisioning.enrolment import enrol
from wickwatch.host.service import Service
from wickwatch.host.service.parts import run_during

DRYOUTS = 200
TARGET_MS = 250
TRIPS = 10
TRIP_TARGET_S = 5
DRYING_W = 30
HEADLINE = "Dry-out on"
PLAN = {
    "angles_deg": [20, 20],
    "repeats": 100,
    "powers_w": [10, DRYING_W],
    "record_s": 5,
    "tolerance_k": 1,
    "cooled_k": 5,
}


def measure(dryouts: int = DRYOUTS) -> list[Figure]:
    return [*_dryouts(dryouts), _trips_past_failures(min(dryouts, TRIPS))]


def _trips_past_failures(trips: int) -> Figure:
    """Each trip comes after six dry-outs, which make a digest that is too long for Pushover."""
    with ExitStack() as stack:
        data = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        down, hanging, pushover, ntfy, plain = (stack.enter_context(Webhook()) for _ in range(5))
        down.status = 500
        hanging.answering.clear()
        ntfy.refuses = lambda body: body["to"] == "typo"
        topics = ntfy.ntfy_url("one", "typo", "two")
        for url in (down.url, hanging.url, pushover.pushover_url(), topics, plain.url):
            add_destination(data, url)
        working = [(pushover, None), (ntfy, "one"), (ntfy, "two"), (plain, None)]
        board = SyntheticBoard(enrol(data, synthetic_rig()))
        service = stack.enter_context(Service(data))
        stack.enter_context(board.connect(service.broker.host, service.broker.port))
        run_during(stack, Alerter(service))
        stack.callback(hanging.answering.set)
        board.event("stopped")
        wait_until(lambda: plain.received)

        def past_failures_s(number: int) -> float:
            for _ in range(6):
                board.event("dryout", criterion="resistance", tentative=True)
            time.sleep(1)
            began_s = time.monotonic()
            board.event("trip", reason="coolant", detail=f"number {number}")
            wait_until(lambda: all(hook.messages(f"(number {number})", to) for hook, to in working))
            return time.monotonic() - began_s

        took_s = [past_failures_s(number) for number in range(trips)]
        repeats = sum(len(hook.messages("Trip on", to)) - trips for hook, to in working)
    return Figure(
        what=f"Trip to 4 working recipients, past one mistyped, one down and one hanging; {trips} trips",
        measured=f"{max(took_s):.2f} s at worst (median {np.median(took_s):.2f}), {repeats} repeats",
        baseline="",
        target=f"under {TRIP_TARGET_S} s, with no repeats",
        met=max(took_s) < TRIP_TARGET_S and not repeats,
    )


def _dryouts(dryouts: int) -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder, Webhook() as hook:
        destination = add_destination(Path(folder), hook.url)
        with Bench(small_rig(plan=PLAN, limits={"max_run_h": 200}), Path(folder)) as bench:
            # A first alert shows that Apprise has loaded, which it does when `serve` starts.
            bench.command("hold", power_w=0)
            bench.command("stop")
            wait_until(lambda: hook.received)
            bench.command("start")
            decided_s = _decisions(bench, dryouts)
            bench.drain()
            wait_until(lambda: len(_arrivals(hook)) >= dryouts)
        latencies_ms = 1000 * (np.array(_arrivals(hook)[:dryouts]) - decided_s)
        direct_ms = _direct_ms(destination, dryouts)
    median_ms, p99_ms = np.percentile(latencies_ms, [50, 99])
    return [
        Figure(
            what=f"Board's decision to webhook, {dryouts} dry-outs",
            measured=f"{p99_ms:.0f} ms at p99 (median {median_ms:.0f}, worst {latencies_ms.max():.0f})",
            baseline=f"{np.percentile(direct_ms, 99):.0f} ms at p99 for Apprise alone",
            target=f"under {TARGET_MS} ms at p99",
            met=bool(p99_ms < TARGET_MS),
        )
    ]


def _decisions(bench: Bench, count: int) -> list[float]:
    """When each dry-out was decided, by `time.monotonic`."""
    cable, note_sent = bench.emulator.cable, bench.emulator.cable.delivery.sent
    decided_s: list[float] = []
    sent_events: set[int] = set()

    def sent(topic: bytes, payload: bytes, now_s: float) -> None:
        if b'"event":"dryout"' in payload:
            sent_events.add(json.loads(payload)["seq"])
        note_sent(topic, payload, now_s)

    def has_left_the_board() -> bool:
        cable.move(bench.now_s, 0.001)
        return len(sent_events) == len(decided_s)

    cable.delivery.sent = sent
    while len(decided_s) < count:
        bench.run_until(lambda: bench.heater_w > DRYING_W / 2, within_s=3600)
        while bench.heater_w:
            step_began_s = time.monotonic()
            bench.emulator.step()
        decided_s.append(step_began_s)
        wait_until(has_left_the_board)
    return decided_s


def _arrivals(hook: Webhook) -> list[float]:
    return [each["at_s"] for each in hook.received for _ in range(each["message"].count(HEADLINE))]


def _direct_ms(destination: Destination, count: int) -> list[float]:
    took_ms = []
    for _ in range(count):
        began_s = time.monotonic()
        send(destination.url, Alert("test", "info", "Baseline", "Baseline"))
        took_ms.append(1000 * (time.monotonic() - began_s))
    return took_ms


if __name__ == "__main__":
    sys.exit(report(measure()))
