"""A long run's chart, drawn from the extremes that are kept of each block."""

import numpy as np
import pytest

from tests.host.store.feed import Feed
from wickwatch.host.store import open_store, outline, reader

BUCKETS = 20


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    for module in (outline, reader):
        monkeypatch.setattr(module, "BLOCK_SAMPLES", 16)
    monkeypatch.setattr(outline, "CHUNK_SAMPLES", 128)


def extremes(data, outlines=None, **span):
    with open_store(data) as store:
        chart = store.overview("latest", BUCKETS, outlines=outlines, **span)
    assert np.all(np.diff(chart.time_s) > 0) and len(chart.time_s) <= 2 * BUCKETS
    return chart.time_s[[0, -1]].tolist(), [(min(each), max(each)) for each in chart.temps_c.values()]


def test_peaks_survive_a_backlog_a_growing_run_and_a_damaged_file(tmp_path):
    feed, folder = Feed(tmp_path), tmp_path / "outlines"
    for number in range(3000):
        feed.sample(**({"temps_c": [number, -number, 20, 20]} if number in (70, 1205, 2990) else {}))
    records = feed.take()
    for arriving in (records[5:1200] + records[1210:2000], records[1200:1210], records[2000:], []):
        feed.commit(arriving)
        for span in ({}, {"after_s": 101.5, "until_s": 1900}, {}):
            assert extremes(tmp_path, folder, **span) == extremes(tmp_path, **span)
    (file,) = folder.iterdir()
    file.write_bytes(file.read_bytes()[:300])
    assert extremes(tmp_path, folder)[1][0][1] == 2990


def test_what_is_kept_is_not_read_again(tmp_path, monkeypatch):
    feed, read_samples, read = Feed(tmp_path), outline.read_samples, []
    feed.samples(3000)
    feed.commit()
    extremes(tmp_path, tmp_path / "outlines")
    monkeypatch.setattr(
        outline, "read_samples", lambda *given: read.append(given[2:]) or read_samples(*given)
    )
    extremes(tmp_path, tmp_path / "outlines")
    assert read == [(2992, 2999)]
