"""Small files that would fill the memory."""

import gzip
import io
import tracemalloc

import h5py
import numpy as np
import pyarrow as pa
import pytest
import xlsxwriter
from nptdms import ChannelObject, TdmsWriter
from numpy.testing import assert_allclose

from tests.host.logs.test_binary import mat, parquet
from wickwatch.host.errors import InputError
from wickwatch.host.system.bounded import output_of

LIMIT_BYTES = 100_000_000


def workbook(cells):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for row, values in enumerate([["Time", "T1"], [0, 24.5], [1, 25.5]]):
            sheet.write_row(row, 0, values)
        for place, value in cells.items():
            sheet.write(*place, value)
    return stream.getvalue()


def unwritten(rows, dtype, **options):
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file.create_dataset("T1", (rows,), dtype, **options)
    return stream.getvalue()


def uneven_tdms():
    channels = [ChannelObject("Rig", f"T{n}", np.zeros(1 if n else 100_000, "i1")) for n in range(200)]
    with TdmsWriter(stream := io.BytesIO()) as writer:
        writer.write_segment(channels)
    return stream.getvalue()


SWELLING = {
    "a workbook's repeated text": lambda: workbook({(row, 2): "x" * 30_000 for row in range(5_000)}),
    "a workbook's far cell": lambda: workbook({(900_000, 20): 1}),
    "HDF5 bytes": lambda: unwritten(40_000_000, "u1"),
    "HDF5 letters": lambda: unwritten(4_000_000, "S1"),
    "HDF5 records": lambda: unwritten(100_000, [("many", "u1", 400)]),
    "HDF5's fill text": lambda: unwritten(50_000, h5py.string_dtype(), fillvalue="x" * 10_000),
    "MATLAB bytes": lambda: mat(T1=np.zeros(12_000_000, "u1")),
    "Parquet's repeated text": lambda: parquet(
        T1=pa.DictionaryArray.from_arrays(np.zeros(20_000, "i4"), ["x" * 10_000])
    ),
    "TDMS with one long channel": uneven_tdms,
    "gzipped digits": lambda: gzip.compress(b"1,2,3,4\n" * 3_000_000, 1),
    "short lines below wide ones": lambda: b"T1" + b",x" * 99 + (b"\n1" + b",2" * 99) * 500 + b"\n1" * 70_000,
    "JSON of empty rows": lambda: b'[{"T1": 1}' + b",{}" * 2_000_000 + b"]",
}


@pytest.mark.parametrize("kind", SWELLING)
def test_a_file_that_would_swell_is_refused_before_it_does(load, monkeypatch, kind):
    for module in ("limits", "read", "sheets"):
        monkeypatch.setattr(f"wickwatch.host.logs.{module}.MAX_HELD_BYTES", LIMIT_BYTES)
    content = SWELLING[kind]()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="memory, the limit"):
            load(content)
        assert tracemalloc.get_traced_memory()[1] < LIMIT_BYTES
    finally:
        tracemalloc.stop()


@pytest.mark.filterwarnings("ignore::wickwatch.host.notes.LogWarning")
def test_a_far_remark_that_fits_in_memory_adds_no_rows(load):
    assert_allclose(load(workbook({(50_000, 0): "checked"})).temps_c["T1"], [24.5, 25.5])


def test_a_child_is_stopped_where_the_system_sets_no_limit(monkeypatch):
    import psutil  # noqa: F401  It must know the true platform.

    monkeypatch.setattr("sys.platform", "darwin")
    statement = ["-n1", "-r1", "import time; held = b'x' * 150_000_000; time.sleep(30)"]
    assert output_of("timeit", statement, LIMIT_BYTES) is None
    assert output_of("timeit", ["-n1", "pass"], LIMIT_BYTES)


def test_a_sheets_true_numbers_keep_their_value_beside_typed_decimal_commas(load):
    log = load(workbook({(3, 0): 2, (3, 1): "26,5", (4, 0): 3, (4, 1): 27.125}))
    assert_allclose(log.temps_c["T1"], [24.5, 25.5, 26.5, 27.125])
