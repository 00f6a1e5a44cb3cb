"""MATLAB, HDF5 and Parquet."""

import io

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from wickwatch.host.errors import InputError
from wickwatch.host.notes import LogWarning

pytestmark = pytest.mark.filterwarnings("ignore::wickwatch.host.notes.LogWarning")

TIME, HOT = np.arange(6.0) * 2, 40.5 + np.arange(6)
MATRIX = np.column_stack([TIME, HOT])
HOT_F = HOT * 1.8 + 32
IN_OTHER_UNITS, UNITS = np.column_stack([TIME / 60, HOT_F]), ["min", "degF"]


def mat(**variables):
    savemat(stream := io.BytesIO(), variables, do_compression=True)
    return stream.getvalue()


def hdf5(datasets, attributes=None, head=b""):
    h5py = pytest.importorskip("h5py")
    with h5py.File(stream := io.BytesIO(), "w", userblock_size=512 * bool(head)) as file:
        for name, data in datasets.items():
            file[name] = data
        for name, own in (attributes or {}).items():
            file[name].attrs.update(own)
    return head + stream.getvalue()[len(head) :]


def parquet(metadata=None, **columns):
    fields = [field.with_metadata((metadata or {}).get(field.name, {})) for field in pa.table(columns).schema]
    pyarrow.parquet.write_table(pa.table(columns, pa.schema(fields)), stream := io.BytesIO())
    return stream.getvalue()


STAMPS = np.datetime64("2024-05-06", "ns") + TIME.astype("timedelta64[s]")
FILES = {
    "vectors among settings": (lambda: mat(t=TIME[:, None], T1=HOT, gain=2.0, who="x", cal=[1, 2]), "T1"),
    "a structure": (lambda: mat(run={"time": 739_000 + TIME / 86_400, "tc": {"T1": HOT}}), "run.tc.T1"),
    "a structure a sample": (lambda: mat(log=np.rec.fromarrays([TIME, HOT], names="time,T1")), "T1"),
    "a matrix with names": (lambda: mat(data=MATRIX, colheaders=np.array(["Time", "T1"], object)), "T1"),
    "a matrix beside a time": (lambda: mat(tout=TIME, yout=np.array([HOT - 9, HOT])), "yout.2"),
    "version 7.3": (
        lambda: hdf5(
            {"s/time": TIME[None], "s/T1": HOT[None], "who": np.full((6, 1), 120, "u2")},
            {"who": {"MATLAB_class": b"char"}},
            b"MATLAB 7.3 MAT-file",
        ),
        "T1",
    ),
    "HDF5 with units": (
        lambda: hdf5(
            {"time": TIME * 1e3, "tc/T1": HOT + 273.15}, {"time": {"units": "ms"}, "tc/T1": {"Unit": "K"}}
        ),
        "T1",
    ),
    "a matrix with a list of units": (
        lambda: mat(
            data=IN_OTHER_UNITS, names=np.array(["time", "T1"], object), units=np.array(UNITS, object)
        ),
        "T1",
    ),
    "a structure with its unit": (lambda: mat(T1={"time": TIME, "values": HOT_F, "unit": "degF"}), "values"),
    "version 7.3 with a unit": (
        lambda: hdf5(
            {"s/time": TIME[None], "s/T1": HOT_F[None], "s/unit": np.array([[ord("F")]], "u2")},
            {"s/unit": {"MATLAB_class": b"char"}},
            b"MATLAB 7.3 MAT-file",
        ),
        "T1",
    ),
    "an HDF5 matrix with units": (
        lambda: hdf5({"log": IN_OTHER_UNITS}, {"log": {"columns": "time, T1", "units": UNITS}}),
        "T1",
    ),
    "HDF5 records with units": (
        lambda: hdf5(
            {"log": np.rec.fromarrays(IN_OTHER_UNITS.T, names="time,T1")}, {"log": {"units": UNITS}}
        ),
        "T1",
    ),
    "an HDF5 group with a unit": (
        lambda: hdf5({"tc/time": TIME, "tc/T1": HOT_F}, {"tc": {"units": "degF"}}),
        "T1",
    ),
    "Parquet with units": (lambda: parquet({"T1": {"Units": "degF"}}, time=TIME, T1=HOT_F), "T1"),
    "HDF5 records": (lambda: hdf5({"log": np.rec.fromarrays([TIME, HOT], names="time,T1")}), "T1"),
    "HDF5 runs": (lambda: hdf5({"a/t": TIME, "a/T1": HOT, "b/t": TIME[:3], "b/T1": HOT[:3]}), "T1"),
    "HDF5 from pandas": (
        lambda: hdf5(
            {
                "df/axis0": [b"T1", b"T2"],
                "df/axis1": STAMPS.astype(int),
                "df/block0_items": [b"T2", b"T1"],
                "df/block0_values": np.column_stack([HOT - 9, HOT]),
            },
            {"df/axis1": {"kind": b"datetime64"}},
        ),
        "T1",
    ),
    "Parquet": (
        lambda: parquet(at=pa.array(STAMPS, pa.timestamp("ns", "UTC")), T1=HOT.astype("f4"), x=[[1]] * 6),
        "T1",
    ),
    "Parquet with durations": (lambda: parquet(time=STAMPS - STAMPS[0], T1=HOT), "T1"),
}


@pytest.mark.parametrize("kind", FILES)
def test_named_arrays_become_columns(load, kind):
    make, name = FILES[kind]
    log = load(make(), evaporator=name)
    assert_allclose([log.time_s, *log.temps_c.values()], [TIME, HOT], atol=1e-3)


@pytest.mark.parametrize("kind", ["a structure", "HDF5 runs", "Parquet"])
def test_a_file_that_is_cut_short_or_unpacks_too_far_is_refused(load, monkeypatch, kind):
    content = FILES[kind][0]()
    with pytest.raises(InputError, match="damaged"):
        load(content[:-40])
    monkeypatch.setattr("wickwatch.host.logs.limits.MAX_HELD_BYTES", 50)
    with pytest.raises(InputError, match="limit"):
        load(content)


def test_a_unit_that_could_belong_to_several_arrays_is_noted(load):
    with pytest.warns(LogWarning, match="'degF', but not for which arrays"):
        load(mat(time=TIME, T1=HOT_F, Q=HOT, units="degF"))
