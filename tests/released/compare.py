"""Today's code may add fields to what the release gave. It may not drop or change any."""

import numpy as np


def assert_holds(today, then, at=""):
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in today, f"{at}.{key} is gone"
            assert_holds(today[key], value, f"{at}.{key}")
    elif isinstance(then, list):
        assert len(today) == len(then), at
        for index, value in enumerate(then):
            assert_holds(today[index], value, f"{at}[{index}]")
    else:
        assert today == then, at


def assert_same_readings(recording, then, count):
    """Of the first `count` samples."""
    assert list(recording.temps_c) == list(then["temps_c"])
    for name in ("time_s", "power_w"):
        np.testing.assert_array_equal(getattr(recording, name)[:count], then[name][:count])
    for name, column in then["temps_c"].items():
        np.testing.assert_array_equal(recording.temps_c[name][:count], column[:count])
