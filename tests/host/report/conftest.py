import pytest

from tests.host.report.stored_runs import completed_run, subject_in


@pytest.fixture(scope="module")
def subject(tmp_path_factory):
    data = tmp_path_factory.mktemp("data")
    completed_run(data)
    return subject_in(data)
