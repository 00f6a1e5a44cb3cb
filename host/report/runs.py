"""A stored run's own report."""

from pathlib import Path

from wickwatch.host.errors import InputError
from wickwatch.host.report.folder import (
    FIGURES,
    LOCK,
    PAGE,
    is_current,
    keep_outline,
    keep_results,
    keep_trends,
    mark_current,
    run_folder,
    stamp_of,
)
from wickwatch.host.report.trends_so_far import trends_so_far
from wickwatch.host.sources.source import run_source


def write_run_report(data: Path | str, run_id: str, *, again: bool = False) -> Path:
    """Returns DATA/reports/RUN/report.html, having written it unless it was current and `again` is false.

    Any number of processes may ask at once: one writes, and the others wait for it.
    """
    from filelock import FileLock

    from wickwatch.host.store import open_store

    with open_store(data) as store:
        run_id = store.run(run_id).id
        folder = run_folder(Path(data), run_id)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            held = FileLock(folder / LOCK).acquire()
        except OSError as error:
            raise InputError(f"cannot write {folder}: {error.strerror}. Give --output.") from error
        with held:
            # Read before the samples, so that a record that arrives meanwhile leaves the stamp out of date.
            run = store.run(run_id)
            if again or not is_current(folder, stamp_of(run)):
                from wickwatch.host.report.retested import joined_by_specimen
                from wickwatch.host.report.subject import subject_of
                from wickwatch.host.report.writing import write_report

                with store.paged(run) as recording:
                    subject = subject_of(run_source(run, recording))
                if run.rig.plan.steps:
                    keep_trends(folder, stamp_of(run), trends_so_far(subject.points, subject.finished_angles))
                keep_outline(store, run, folder)
                keep_results(folder, stamp_of(run), subject.points, subject.finished_angles)
                write_report(joined_by_specimen([subject]), folder / PAGE, folder / FIGURES)
                mark_current(folder, stamp_of(run))
    return folder / PAGE
