"""Runs the demo: a real host, the real firmware, and an emulated rig."""

import sys
import threading
import webbrowser
from pathlib import Path

import typer

from wickwatch.hil.bench import ENDED_STATES, Bench
from wickwatch.host.acceptance.verdict import judge_specimen, requirements_text
from wickwatch.host.alerts.destinations import FILE_NAME as DESTINATIONS_FILE
from wickwatch.host.cli.demo_operator import Operator
from wickwatch.host.cli.demo_options import PlannedFault
from wickwatch.host.cli.live_progress import LiveProgress
from wickwatch.host.cli.output import emit
from wickwatch.host.errors import InputError
from wickwatch.host.export.fields import SHOWN
from wickwatch.host.export.readable import printable
from wickwatch.host.export.runs import run_table
from wickwatch.host.provisioning.enrolment import write_private
from wickwatch.host.reduction.results import NO_LIMIT_SOUGHT
from wickwatch.host.report import write_run_report
from wickwatch.host.report.step_endings import early_end
from wickwatch.host.rig import Rig
from wickwatch.host.rig.checks import require_sound
from wickwatch.host.service.claim import is_claimed
from wickwatch.host.sources.data_folders import DEMO_DATA, folder_to_read
from wickwatch.host.sources.source import DEFAULT_DATA
from wickwatch.host.store import open_store
from wickwatch.host.store.runs import DEMO_NOTE

_INTERRUPTED_STATUS = 130


def demonstrate(
    rig: Rig,
    data: Path,
    speed: float | None,
    headless: bool,
    faults: list[PlannedFault],
    seed: int,
    port: str | None = None,
) -> None:
    """With `port`, the firmware runs on the board there."""
    require_sound(rig)
    if is_claimed(data):
        raise InputError(f"a host is already serving {data}. Give another folder with --data.")
    if data == DEMO_DATA and (DEFAULT_DATA / DESTINATIONS_FILE).exists():
        # A fault is rehearsed with the alerts that a real run would send.
        write_private(data / DESTINATIONS_FILE, (DEFAULT_DATA / DESTINATIONS_FILE).read_text("utf-8"))
    with Bench(rig, data, seed, speed, port=port) as bench:
        for fault in faults:
            bench.check_fault(fault.name, fault.sensor)
        _introduce(bench, headless)
        bench.command("start", note=DEMO_NOTE)
        with LiveProgress(bench) as progress:
            stopped_by_user = Operator(bench, progress, headless, speed).follow(faults)
        # The board must go on talking while the report is written, or the host would call it silent.
        bench.emulator.pace.speed = 1
        with bench.running():
            status = _conclude(bench)
        if stopped_by_user:
            raise typer.Exit(_INTERRUPTED_STATUS)
        if not headless and sys.stdin.isatty() and sys.stdout.isatty():
            _linger(bench, speed)
    # A trip is the expected end of a run that was given a fault.
    if status == "tripped" and not faults:
        raise typer.Exit(1)


def _introduce(bench: Bench, headless: bool) -> None:
    page = f"{bench.url}/#token={bench.token}"
    what = "test" if bench.rig.on_instruments else "firmware"
    print(f"Emulating {printable(bench.rig.name)}. The {what} runs on {bench.runs_on}.", file=sys.stderr)
    # A log file must not get the token.
    print(f"Live page: {page if sys.stderr.isatty() else bench.url}", file=sys.stderr)
    if not headless:
        # Some browsers do not return until they are closed.
        threading.Thread(target=webbrowser.open, args=(page,), daemon=True).start()


def _conclude(bench: Bench) -> str:
    assert bench.run
    with open_store(bench.data) as store:
        run = store.run(bench.run)
        shown = {"points": SHOWN.get(run.rig.reduction)}
        if run.rig.reduction not in NO_LIMIT_SOUGHT:
            shown["limits"] = None
        tables = {what: run_table(store, run, what) for what in ("points", "limits")}
        ending = "".join(early_end(event, run.rig.plan) for event in store.events(run))
    for what, columns in shown.items():
        if len(tables[what]):
            print(f"\n{what.capitalize()}")
            emit(tables[what], "table", columns=columns)
    if wanted := run.rig.specification:
        judged = judge_specimen(wanted, tables["points"].rows(), tables["limits"].rows())
        print(f"\nVerdict: {judged.verdict}. {judged.why}\n{requirements_text(wanted)}")
    status = "ended early" if ending else run.status
    print(f"\nRun {run.id}: {status} after {run.duration_s / 3600:.1f} emulated hours. {ending}".rstrip())
    print(f"Data:   {bench.data.resolve()}", flush=True)
    print(f"Report: {write_run_report(bench.data, run.id).resolve()}", flush=True)
    if bench.data == DEMO_DATA != folder_to_read():
        print(f"Other commands read your real runs. For this one, give them --data {DEMO_DATA}.", flush=True)
    return run.status


def _linger(bench: Bench, speed: float | None) -> None:
    """Keeps the rig alive behind the page, in real time unless another run is started there."""
    print("The page stays up until you press Enter.", flush=True)
    waiting = threading.Thread(target=sys.stdin.readline, daemon=True)
    waiting.start()
    while True:
        for sample in bench.watch():
            bench.emulator.pace.speed = 1 if sample["state"] in ENDED_STATES else speed
            if not waiting.is_alive():
                return
