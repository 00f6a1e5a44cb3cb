import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from wickwatch.host.measurements.recording import Recording
from wickwatch.host.report.history import BUCKETS, history_of, silences


def thinned(time_s, values):
    return history_of(Recording(time_s, values, {}, {})).power_w


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.integers(2, 50_000), st.integers(0, 2**32 - 1))
def test_thinning_keeps_the_highest_and_the_lowest_reading_in_their_places(rows, seed):
    time_s, values = np.arange(float(rows)), np.random.default_rng(seed).normal(size=rows)
    kept_s, kept = thinned(time_s, values)
    assert len(kept) <= 2 * BUCKETS + 2
    assert (kept_s[kept.argmax()], kept_s[kept.argmin()]) == (values.argmax(), values.argmin())


def test_no_line_bridges_a_silence():
    time_s = np.r_[0.0:5000.0, 6000.0:9000.0]
    assert silences(time_s) == [(4999, 6000)]
    kept_s, kept = thinned(time_s, np.ones(len(time_s)))
    (hole,) = np.flatnonzero(np.isnan(kept))
    assert (kept_s[hole - 1], kept_s[hole + 1]) == (4999, 6000)


def test_a_stretch_at_a_slower_rate_is_not_a_silence():
    assert silences(np.r_[0.0:500.0, 500.0:1500.0:32, 1500.0:2000.0]) == []
