import pytest

from wickwatch.host.logs.mapping import to_recording
from wickwatch.host.logs.options import Columns, ReadOptions
from wickwatch.host.logs.read import read_log


@pytest.fixture
def log_file(tmp_path):
    def write(content, encoding="utf-8", name="log"):
        path = tmp_path / name
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def load(log_file):
    """Reads text or bytes as a log. Keywords are Columns: by default evaporator T1, at 5 W."""

    def read(content, reading=None, rig=None, **columns):
        defaults = {} if rig else {"evaporator": "T1", "power": "5W"}
        table = read_log(log_file(content), ReadOptions(**reading or {}))
        return to_recording(table, Columns(**defaults | columns), rig)

    return read
