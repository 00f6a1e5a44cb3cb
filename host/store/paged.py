"""A run whose readings stay in the store until they are asked for."""

import sqlite3
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from wickwatch.host.measurements.recording import Recording
from wickwatch.host.rig import Rig
from wickwatch.host.store.records import STATE_NAMES
from wickwatch.host.store.samples import CHUNK_SAMPLES, Segment, exact_columns, read_samples
from wickwatch.host.store.series import Layout, Series, join, layout_of, place, to_recording
from wickwatch.host.store.timeline import Timeline

PAGE_SAMPLES = CHUNK_SAMPLES
KEPT_PAGES = 4
"""Enough for a block of rows, or a step, that straddles pages: its columns are asked for one by one."""

Side = Literal["left", "right"]
Progress = Callable[[int, float], None]
"""Is told which pass through the samples this is, from 1, and how far it has come, from 0 to 1."""


class _Place(NamedTuple):
    """Where one page of consecutive samples is in the store."""

    segment: Segment
    first_seq: int
    last_seq: int


@dataclass
class _Page:
    series: Series
    layout: Layout

    @cached_property
    def columns(self) -> NDArray[np.float64]:
        return exact_columns(self.series.values, self.layout.channels)


class Pages:
    """Made by one pass through the samples, and good for as long as the transaction of that pass lasts."""

    def __init__(
        self,
        db: sqlite3.Connection,
        segments: Sequence[Segment],
        timeline: Timeline,
        rig: Rig,
        progress: Progress | None,
    ) -> None:
        self._db, self._timeline, self._rig, self._progress = db, timeline, rig, progress
        self._layout = layout_of(segments, rig)
        self._places: list[_Place] = []
        self._first_rows = [0]
        self._last_s: list[float] = []
        self._measured = np.zeros(len(self._layout.channels), bool)
        self._page = lru_cache(KEPT_PAGES)(self._read)
        self._pass, self._reached = 2, 0
        self.in_order = True
        """False if the samples, as they are stored, step back in time."""
        self._index(segments)

    def recording(self) -> Recording:
        """With no events."""
        outline = to_recording(join([], self._layout), self._layout, self._rig, [])
        names = [channel.name for channel in self._layout.channels]

        def column(pick: Callable[[_Page], NDArray[Any]]) -> Any:
            return PagedColumn(self._first_rows[-1], partial(self._gather, pick))

        def readings(index: int) -> Any:
            return column(lambda page: page.columns[index])

        time_s: Any = PagedTime(
            self._first_rows[-1], partial(self._gather, lambda page: page.series.time_s), self._row_at
        )
        return replace(
            outline,
            time_s=time_s,
            power_w=readings(names.index("power_w")),
            temps_c={name: readings(index) for index, name in enumerate(outline.temps_c, len(names))},
            channels={
                name: readings(index)
                for index, name in enumerate(names)
                if self._measured[index] and name != "power_w"
            },
            labels={
                "state": column(lambda page: STATE_NAMES[page.series.state]),
                "boot": column(lambda page: page.series.boot),
                "seq": column(lambda page: page.series.seq.astype(np.int64)),
            },
        )

    def close(self) -> None:
        self._page.cache_clear()

    def _index(self, segments: Sequence[Segment]) -> None:
        samples = sum(segment.samples for segment in segments)
        for segment in segments:
            for chunk in read_samples(self._db, segment, segment.first_seq, segment.last_seq, PAGE_SAMPLES):
                series = place(chunk, segment, self._timeline, self._layout)
                self.in_order &= not np.any(np.diff(np.append(self._last_s[-1:], series.time_s)) < 0)
                self._measured |= ~np.isnan(series.values[:, : len(self._measured)]).all(axis=0)
                self._places.append(_Place(segment, int(series.seq[0]), int(series.seq[-1])))
                self._first_rows.append(self._first_rows[-1] + len(chunk))
                self._last_s.append(float(series.time_s[-1]))
                if self._progress:
                    self._progress(1, self._first_rows[-1] / samples)

    def _row_at(self, time_s: float, side: Side) -> int:
        number = int(np.searchsorted(self._last_s, time_s, side))
        return self._first_rows[number] + int(self._page(number).series.time_s.searchsorted(time_s, side))

    def _read(self, number: int) -> _Page:
        if number >= len(self._places):
            series = join([], self._layout)
        else:
            where = self._places[number]
            (chunk,) = read_samples(self._db, *where, PAGE_SAMPLES)
            series = place(chunk, where.segment, self._timeline, self._layout)
            self._tell(number)
        return _Page(series, self._layout)

    def _tell(self, number: int) -> None:
        self._pass += number == 0 and self._reached > 0
        self._reached = number
        if self._progress:
            self._progress(self._pass, number / len(self._places))

    def _gather(self, pick: Callable[[_Page], NDArray[Any]], start: int, stop: int) -> NDArray[Any]:
        first, last = (bisect_right(self._first_rows, row) - 1 for row in (start, max(start, stop - 1)))
        parts = []
        for number in range(first, last + 1):
            begins = self._first_rows[number]
            parts.append(pick(self._page(number))[max(start - begins, 0) : stop - begins].copy())
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


class PagedColumn:
    """Gives arrays. A slice or a row reads only its pages; `np.asarray` reads the whole column."""

    def __init__(self, rows: int, read: Callable[[int, int], NDArray[Any]]) -> None:
        self._rows, self._read = rows, read

    def __len__(self) -> int:
        return self._rows

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self._read(0, self._rows), dtype)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, int | np.integer):
            row = range(self._rows)[key]
            return self._read(row, row + 1)[0]
        if isinstance(key, slice) and (rows := range(self._rows)[key]).step > 0:
            return self._read(rows.start, max(rows.start, rows.stop))[:: rows.step]
        return np.asarray(self)[key]


class PagedTime(PagedColumn):
    def __init__(
        self, rows: int, read: Callable[[int, int], NDArray[Any]], row_at: Callable[[float, Side], int]
    ) -> None:
        super().__init__(rows, read)
        self._row_at = row_at

    def searchsorted(self, times_s: ArrayLike, side: Side = "left", sorter: None = None) -> NDArray[np.intp]:
        """As an array's, reading one page for each time."""
        return np.vectorize(lambda time_s: self._row_at(time_s, side), [np.intp])(times_s)
