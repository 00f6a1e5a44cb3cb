"""Finds the spools in flash, and lays them out so that no write takes long.

littlefs compacts a folder's log at every fifteenth write there, in one call that takes longer for each file
in the folder. So the samples' segments are spread over folders, about three to each, and those are all made
here. The events may fill half of the spool, and have one folder. Their segments are as large as three files
there allow, and no larger, since only a segment that has been sent whole makes room.
"""

import os

from wickwatch.firmware.journal import Journal
from wickwatch.firmware.outbox.spool import BLOCK_BYTES, Spool, rewrites

_FOLDER_BYTES = 2 * BLOCK_BYTES
_FOLDER_MODE = 0x4000
_ROOT_FOLDERS = 4  # of the two spools, and the journal's two
_SEGMENTS = 25  # in a full spool; more would need more folders than a Pico W has room for
_EVENT_SEGMENTS = 3
_LEAST_SEGMENT_BLOCKS = 4
_POINTER_BYTES = 8  # on average, that littlefs keeps in each block of a file
_JOURNAL_BYTES = 2 * BLOCK_BYTES  # its second entry, and the one that it has begun


def open_spools(journal: Journal, budget_bytes: int) -> tuple[Spool, Spool, int]:
    """That of the samples, that of the events, and the bytes that they may fill before a thinning."""
    samples, events = Spool("samples"), Spool("events")
    for spool in (samples, events):
        if spool.folder not in os.listdir():
            os.mkdir(spool.folder)
        _list(spool, spool.folder)
    budget_bytes = _lay_out(samples, samples.flash_bytes + events.flash_bytes, budget_bytes)
    events.segment_bytes = max(samples.segment_bytes, budget_bytes // 2 // _EVENT_SEGMENTS)
    if journal.events:  # They go before this boot's first, since a chunk is of one boot.
        events.queue.append(b"\n".join(journal.events))
        events.flush()
        journal.events = []
    return samples, events, budget_bytes


def _list(spool: Spool, folder: str) -> None:
    for name in os.listdir(folder):
        path, digits = f"{folder}/{name}", name.partition(".")[0]
        status = os.stat(path)
        if status[0] & _FOLDER_MODE:
            spool.folders.append(path)
            _list(spool, path)
        elif digits and name.replace(".", "", 1).isdigit() and status[6]:
            _take(spool, int(digits), path, status[6])
        else:
            os.remove(path)


def _take(spool: Spool, number: int, path: str, size: int) -> None:
    """Of two files with one number, the later is a draft."""
    other = spool.paths.get(number)
    if other and rewrites(other) < rewrites(path):
        os.remove(path)
        return
    if other:
        os.remove(other)
    spool.paths[number], spool.sizes[number] = path, size


def _lay_out(samples: Spool, held_bytes: int, budget_bytes: int) -> int:
    filesystem = os.statvfs(".")
    # MicroPython counts each folder's blocks twice: in littlefs's list of them all, and in its parent.
    counted_twice = (_ROOT_FOLDERS + len(samples.folders)) * _FOLDER_BYTES
    free_bytes = filesystem[0] * filesystem[3] + counted_twice - _JOURNAL_BYTES
    room_bytes = min(budget_bytes, free_bytes + held_bytes + len(samples.folders) * _FOLDER_BYTES)
    blocks = max(_LEAST_SEGMENT_BLOCKS, room_bytes // (_SEGMENTS * BLOCK_BYTES))
    samples.segment_bytes = blocks * (BLOCK_BYTES - _POINTER_BYTES)
    # A thinning draft, the samples that come during the pass, and the blocks that littlefs copies on writing.
    working_bytes = (2 * blocks + 2) * BLOCK_BYTES
    # Thinning leaves some segments short, so there is a place for a fifth more.
    folders = room_bytes // (blocks * BLOCK_BYTES) * 2 // 5
    # An earlier release's spool may leave no room for all of them until it has been sent.
    while len(samples.folders) < folders and free_bytes - _FOLDER_BYTES >= working_bytes:
        samples.folders.append(f"{samples.folder}/f{len(samples.folders) + 1}")
        os.mkdir(samples.folders[-1])
        free_bytes -= _FOLDER_BYTES
    # A draft can outgrow a segment, by less than another. That may exceed the budget, but not the flash.
    return min(budget_bytes, free_bytes + held_bytes - samples.segment_bytes // 2) - working_bytes
