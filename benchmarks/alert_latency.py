"""From the board's decision that the pipe has dried out to the alert's arrival at a local webhook.

The real firmware runs in MicroPython against a real `serve`, at full speed, so the host is ingesting hundreds
of samples a second meanwhile. The clock starts before the tick that cuts the heater. Any emulated time that
the board takes to send the event is added, since it would pass on a real board. Wi-Fi is not included.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.figure import Figure, report
from benchmarks.synthetic_board import wait_until
from benchmarks.webhook import Webhook
from hil.bench import Bench
from host.alerts.alert import Alert
from host.alerts.destinations import Destination, Sender, add_destination
from tests.rigs import small_rig

DRYOUTS = 200
TARGET_MS = 250
HEADLINE = "Dry-out on"
PLAN = {
    "angles_deg": [20, 20],
    "repeats": 100,
    "powers_w": [10, 30],
    "record_s": 5,
    "tolerance_k": 1,
    "cooled_k": 5,
}


def measure(dryouts: int = DRYOUTS) -> list[Figure]:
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
    delivery, heater = bench.emulator.cable.delivery, bench.emulator.world.heater
    decided_s: dict[int, float] = {}  # By the event's number, since the board may send it again.
    step_began_s = cut_step_began_s = 0.0
    note_sent = delivery.sent

    def sent(topic: bytes, payload: bytes, now_s: float) -> None:
        if b'"event":"dryout"' in payload:
            assert heater.off_since_s is not None
            began_s = (cut_step_began_s or step_began_s) - (now_s - heater.off_since_s)
            decided_s.setdefault(json.loads(payload)["seq"], began_s)
        note_sent(topic, payload, now_s)

    delivery.sent = sent  # type: ignore[method-assign]
    while len(decided_s) < count:
        step_began_s = time.monotonic()
        bench.emulator.step()
        cut_step_began_s = 0.0 if bench.heater_w else cut_step_began_s or step_began_s
        if heater.off_since_s is not None and bench.now_s - heater.off_since_s > 3600:
            raise RuntimeError(f"the run ended after {len(decided_s)} dry-outs: {bench.live()}")
    return list(decided_s.values())


def _arrivals(hook: Webhook) -> list[float]:
    return [each["at_s"] for each in hook.received for _ in range(each["message"].count(HEADLINE))]


def _direct_ms(destination: Destination, count: int) -> list[float]:
    send, took_ms = Sender(destination), []
    for _ in range(count):
        began_s = time.monotonic()
        send(Alert("test", "info", "Baseline", "Baseline"))
        took_ms.append(1000 * (time.monotonic() - began_s))
    return took_ms


if __name__ == "__main__":
    sys.exit(report(measure()))
