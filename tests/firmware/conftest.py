import pytest

from benchmarks.reaction import make_ready
from tests.rigs import small_rig
from tests.system import require
from wickwatch.hil.bench import Bench


@pytest.fixture(scope="session")
def open_bench(tmp_path_factory):
    """Makes a bench whose firmware runs on MicroPython."""
    require("micropython")

    def make(rig, **options):
        return Bench(rig, tmp_path_factory.mktemp("data"), **options)

    return make


@pytest.fixture(scope="session")
def small_bench(open_bench):
    with open_bench(small_rig()) as bench:
        yield bench


@pytest.fixture
def bench(small_bench):
    """The small rig, mended and idle. Tests share it, since starting a host takes seconds."""
    make_ready(small_bench)
    return small_bench
