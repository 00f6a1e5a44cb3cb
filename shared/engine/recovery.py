"""Takes up the run that the last boot has left, going by how that boot ended."""

from wickwatch.shared.engine.runs import Runs
from wickwatch.shared.trip import Trip
from wickwatch.shared.wording import Wording


def recover(runs: Runs, cause: str, crash: str | None) -> None:
    """`cause` is `power`, `watchdog` or `other`. `crash` is what the last boot raised."""
    saved, run = runs.saved, runs.saved["run"]
    was_running = run and run["running"]
    if saved["after_boot"] is not None:
        runs.emit({"event": "gap", "after_boot": saved["after_boot"]})
        saved["after_boot"] = None
    if was_running and crash is not None:
        runs.latch(Trip("crash", Wording("the firmware was stopped by {}", crash)))
    elif was_running and cause == "watchdog":
        runs.latch(Trip("watchdog", Wording("the firmware hung, and the watchdog reset the board")))
    elif was_running and run.get("pending"):
        runs.latch(Trip(run["pending"], Wording("the power failed just after the first sign of this fault")))
    if saved["trip"]:
        runs.tell_trip()
    elif was_running:
        run["running"] = False
        resumes = bool(cause == "power" and run["resumes_left"] and not run.get("in_question"))
        runs.emit({"event": "interrupted", "cause": cause, "automatic": resumes})
        if resumes:
            run["resumes_left"] -= 1
            runs.resume(automatic=True)
    runs.store()
