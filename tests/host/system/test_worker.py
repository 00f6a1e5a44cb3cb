import os
import signal

import pytest

from wickwatch.host.errors import WickwatchError
from wickwatch.host.system.worker import Worker


def test_the_child_is_kept_through_an_error_and_replaced_once_it_has_died():
    worker = Worker()
    child = worker.call(os.getpid)
    with pytest.raises(WickwatchError, match="ValueError"):
        worker.call(int, "x")
    assert worker.call(os.getpid) == child != os.getpid()
    os.kill(child, signal.SIGTERM)
    assert worker.call(os.getpid) not in (child, os.getpid())
