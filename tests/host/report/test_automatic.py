"""A report is written when its run has ended, once, and again only if the run changes."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from tests.host.report.stored_runs import Recorder, completed_run
from wickwatch.host.errors import WickwatchError
from wickwatch.host.report import automatic, write_run_report, writing
from wickwatch.host.report.automatic import AutoReporter
from wickwatch.host.report.folder import PAGE, run_folder
from wickwatch.host.store import open_store


@pytest.fixture
def writes(monkeypatch):
    """Counts the reports that are written, which have no figures, and stay in this process."""
    pages, render = [], writing.render_page
    monkeypatch.setattr(writing, "FIGURE_MODULES", ())
    monkeypatch.setattr(writing, "render_page", lambda *given: pages.append(render(*given)) or pages[-1])
    monkeypatch.setattr(automatic, "_run_child", lambda data, run, _: write_run_report(data, run))
    return pages


def polled(data, times=3):
    reporter = AutoReporter(SimpleNamespace(data=data))
    for _ in range(times):
        reporter.poll()


def test_a_child_process_writes_the_report_of_a_run_that_has_ended(tmp_path):
    recorder = Recorder(tmp_path)
    recorder.event("stopped")
    page = run_folder(tmp_path, recorder.commit()) / PAGE
    polled(tmp_path)
    assert "Stopped early" in page.read_text("utf-8")


def test_it_waits_for_the_end_and_is_written_again_only_for_a_new_note(tmp_path, writes):
    recorder = Recorder(tmp_path)
    recorder.point(20.0)
    run = recorder.commit()
    polled(tmp_path)
    assert not writes
    recorder.event("finished")
    recorder.commit()
    polled(tmp_path)
    polled(tmp_path)
    assert len(writes) == 1
    with open_store(tmp_path) as store:
        store.set_note(run, "a second thought")
    polled(tmp_path)
    assert len(writes) == 2 and "a second thought" in writes[1]


def test_a_run_that_another_follows_at_once_gets_its_report_as_promptly(tmp_path, writes):
    reporter, recorder = AutoReporter(SimpleNamespace(data=tmp_path)), Recorder(tmp_path)
    run = recorder.commit()
    reporter.poll()
    recorder.event("finished")
    recorder.commit()
    Recorder(tmp_path).commit()
    reporter.poll()
    reporter.poll()
    assert (run_folder(tmp_path, run) / PAGE).is_file() and len(writes) == 1


def test_the_host_and_the_demo_asking_at_once_write_it_once(tmp_path, writes):
    run = completed_run(tmp_path)
    with ThreadPoolExecutor() as pool:
        jobs = [pool.submit(polled, tmp_path), *(pool.submit(write_run_report, tmp_path, run) for _ in "ab")]
    assert [job.result() for job in jobs[1:]] == [run_folder(tmp_path, run) / PAGE] * 2
    assert len(writes) == 1


def test_a_report_that_keeps_failing_is_given_up_with_one_warning(tmp_path, monkeypatch, caplog):
    attempts = []

    def fail(*given):
        attempts.append(given)
        raise WickwatchError("no report")

    monkeypatch.setattr(automatic, "_run_child", fail)
    completed_run(tmp_path)
    polled(tmp_path, times=10)
    assert (len(attempts), caplog.messages) == (automatic.ATTEMPTS, ["no report"])
