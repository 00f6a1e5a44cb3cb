import os
from collections import Counter
from pathlib import Path
from random import Random
from types import SimpleNamespace

import pytest

from tests.firmware.on_cpython import firmware_module

spools, layout = firmware_module("outbox.spool"), firmware_module("start_up.spools")
KIB = 1024


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def laid_out(monkeypatch, budget_kib=600, free_kib=700):
    """`free_kib` is what is left beside the files and the folders that are there already."""
    shown_kib = free_kib - 8 * (4 + len(list(Path("samples").glob("f*"))))
    monkeypatch.setattr(os, "statvfs", lambda _: (KIB, KIB, 0, shown_kib), raising=False)
    samples, _, budget_bytes = layout.open_spools(SimpleNamespace(events=[]), budget_kib * KIB)
    return samples, budget_bytes


def append(spool, chunk):
    spool.queue.append(chunk)
    spool.flush()


def drain(spool):
    chunks = []
    while spool.sizes:
        chunks.append(next(spool.oldest_chunks()))
        spool.drop_oldest(len(chunks[-1]))
    return chunks


@pytest.mark.parametrize("seed", range(5))
def test_chunks_keep_their_order_whenever_they_are_sent_between_the_steps_of_an_append(monkeypatch, seed):
    random, (spool, _) = Random(seed), laid_out(monkeypatch)
    made, sent = [], []
    for number in range(2000):
        if random.random() < 0.15:
            made.append(number.to_bytes(2) * random.randrange(1, 3000))
            spool.queue.append(made[-1])
        spool.step()
        if spool.sizes and random.random() < (0.05, 0.6)[number // 500 % 2]:
            sent.append(next(spool.oldest_chunks()))
            spool.drop_oldest(len(sent[-1]))
    spool.flush()
    assert sent + drain(spool) == made


@pytest.mark.parametrize(("budget_kib", "free_kib"), [(128, 700), (499, 700), (600, 700), (16_384, 5900)])
def test_a_full_spool_has_at_most_three_files_in_a_folder(tmp_path, monkeypatch, budget_kib, free_kib):
    spool, budget_bytes = laid_out(monkeypatch, budget_kib, free_kib)
    while spool.flash_bytes <= budget_bytes:
        append(spool, bytes(1900))
    spool.open_draft(0).close()
    assert max(Counter(path.parent for path in tmp_path.glob("samples/*/*")).values()) <= 3
    assert spool.flash_bytes + 8 * KIB * len(spool.folders) + 2 * spool.segment_bytes <= free_kib * KIB


def test_a_flash_that_an_earlier_release_has_filled_gets_its_folders_once_there_is_room(
    tmp_path, monkeypatch
):
    (tmp_path / "samples").mkdir()
    for number in range(38):
        (tmp_path / "samples" / str(number)).write_bytes(
            (16_000).to_bytes(2, "little") + bytes([number]) * 16_000
        )
    spool, _ = laid_out(monkeypatch, free_kib=66)
    assert spool.folders == []
    append(spool, b"new" * 5000)
    assert [chunk[0] for chunk in drain(spool)] == [*range(38), ord("n")]
    assert len(laid_out(monkeypatch)[0].folders) == 10


@pytest.mark.parametrize("replaced", [False, True])
def test_a_draft_counts_only_once_the_segment_before_it_has_gone(monkeypatch, replaced):
    spool, _ = laid_out(monkeypatch)
    for chunk in (b"old" * 5000, b"next" * 5000):
        append(spool, chunk)
    for rewrite in range(12):  # Past 9, where the order of names is not that of numbers.
        with spool.open_draft(0) as draft:
            size = spools.write_chunk(draft, bytes([rewrite]))
        if replaced or rewrite < 11:
            spool.replace(0, size)
    assert drain(laid_out(monkeypatch)[0]) == [bytes([10 + replaced]), b"next" * 5000]
