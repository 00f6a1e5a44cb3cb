import pytest
from numpy.testing import assert_allclose

import wickwatch
from benchmarks.log_files import FORMATS, ROLES, staircase


@pytest.mark.filterwarnings("ignore::wickwatch.host.notes.LogWarning")
@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_readings(name, tmp_path):
    FORMATS[name].write(written := staircase(60), path := tmp_path / f"log.{FORMATS[name].suffix}")
    log = wickwatch.to_recording(wickwatch.read_log(path), wickwatch.Columns(**ROLES))
    read = [log.time_s, log.power_w, *log.temps_c.values()]
    assert_allclose(read, [column.to_numpy() for column in written.columns])
