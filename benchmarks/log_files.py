"""One log of 32 channels at 1 Hz, in each format that has a writer, and each format's bare read."""

import gzip
import io
import json
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import h5py
import nptdms
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet
import scipy.io
import xlsxwriter

from benchmarks.cost import Cost, cost_of

DAY_S = 86_400
STEP_S = 7_200
TIME_CONSTANT_S = 400.0
RESISTANCE_K_PER_W = 0.3
SENSORS = {"evaporator": range(1, 13), "adiabatic": range(13, 21), "condenser": range(21, 33)}
RISE_K_PER_W = {"evaporator": 0.1 + RESISTANCE_K_PER_W, "adiabatic": 0.25, "condenser": 0.1}
ROLES = {role: ",".join(f"T{number}" for number in numbers) for role, numbers in SENSORS.items()}
ROLE_OPTIONS = [f"--{role}={names}" for role, names in ROLES.items()]


def staircase(rows: int, step_w: float = 10.0) -> pa.Table:
    """Twelve steps of power that start again each day."""
    rng = np.random.default_rng(rows // DAY_S)
    time_s = np.arange(rows)
    power_w = step_w * (1 + time_s % DAY_S // STEP_S)
    previous_w = np.append(np.zeros(STEP_S), power_w)[:rows]
    felt_w = power_w + (previous_w - power_w) * np.exp(-(time_s % STEP_S) / TIME_CONSTANT_S)
    columns = {"time_s": time_s, "power_w": (power_w + rng.normal(0, 0.02, rows)).round(3)}
    for role, numbers in SENSORS.items():
        for number in numbers:
            columns[f"T{number}"] = (20 + RISE_K_PER_W[role] * felt_w + rng.normal(0, 0.03, rows)).round(2)
    return pa.table(columns)


def cost_of_reduce(path: Path, rows: int) -> Cost:
    """Raises if the points are wrong."""
    output = path.with_name("points.json")
    cost = cost_of("-m", "wickwatch", "reduce", path, *ROLE_OPTIONS, "-o", output)
    resistances = [point["r_k_per_w"] for point in json.loads(output.read_bytes())]
    if len(resistances) != rows // STEP_S or not np.allclose(resistances, RESISTANCE_K_PER_W, rtol=0.01):
        raise RuntimeError(f"{path.name} gave wrong points: {resistances}")
    return cost


def write_csv(log: pa.Table, path: Path) -> None:
    pyarrow.csv.write_csv(log, path)


def _lines(log: pa.Table, template: str) -> Iterator[str]:
    """The template has a %s for each column."""
    *pieces, end = template.split("%s")
    parts = [part for pair in zip(pieces, log.columns, strict=True) for part in pair]
    texts = (part if isinstance(part, str) else part.cast(pa.string()) for part in parts)
    yield from pc.binary_join_element_wise(*texts, end, "").to_pylist()


def _delimited(log: pa.Table, separator: str, cell: str = "%s") -> str:
    return "\n".join(
        [separator.join(log.column_names), *_lines(log, separator.join([cell] * log.shape[1])), ""]
    )


def _european(log: pa.Table) -> str:
    moments = pc.add(log["time_s"], 1_750_000_000).cast(pa.timestamp("s"))
    return _delimited(log.set_column(0, "Time", pc.strftime(moments, "%d/%m/%Y %H:%M:%S")), ";").replace(
        ".", ","
    )


def _one_reading_a_row(log: pa.Table) -> str:
    series = (_lines(log.select([0, name]), f"%s,{name},%s\n") for name in log.column_names[1:])
    return "time_s,sensor,value\n" + "".join(map("".join, series))


def _named(log: pa.Table, pair: str, separator: str, line: str) -> Iterator[str]:
    return _lines(log, line.replace("...", separator.join(map(pair.format, log.column_names))))


def _text(spell: Callable[[pa.Table], str]) -> Callable[[pa.Table, Path], object]:
    return lambda log, path: path.write_text(spell(log), "utf-8")


def _arrays(log: pa.Table) -> dict[str, np.ndarray]:
    return {name: log[name].to_numpy() for name in log.column_names}


def _write_xlsx(log: pa.Table, path: Path) -> None:
    """XlsxWriter writes only the header. The cells would take it as long as the rest of the benchmark."""
    with xlsxwriter.Workbook(header := io.BytesIO()) as book:
        book.add_worksheet().write_row(0, 0, log.column_names)
    rows = "".join(_lines(log, "<row>" + "<c><v>%s</v></c>" * log.shape[1] + "</row>")).encode()
    with (
        zipfile.ZipFile(header) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as xlsx,
    ):
        for name in source.namelist():
            xlsx.writestr(name, source.read(name).replace(b"</sheetData>", rows + b"</sheetData>"))


def _write_hdf5(log: pa.Table, path: Path) -> None:
    with h5py.File(path, "w") as file:
        file.update(_arrays(log))


def _write_tdms(log: pa.Table, path: Path) -> None:
    with nptdms.TdmsWriter(path) as file:
        file.write_segment([nptdms.ChannelObject("rig", *channel) for channel in _arrays(log).items()])


class Format(NamedTuple):
    suffix: str
    write: Callable[[pa.Table, Path], object]
    library: str
    bare_read: str
    """A script that is given `path`, and imports the library."""


_LVM_HEAD = "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t.\n***End_of_Header***\t\n"

FORMATS = {
    "CSV": Format("csv", write_csv, "pyarrow.csv", "pyarrow.csv.read_csv(path)"),
    "CSV with dates and decimal commas": Format(
        "dated.csv",
        _text(_european),
        "pyarrow.csv",
        "c = pyarrow.csv; c.read_csv(path, None, c.ParseOptions(delimiter=';'), "
        "c.ConvertOptions(decimal_point=',', timestamp_parsers=['%d/%m/%Y %H:%M:%S']))",
    ),
    "Gzipped CSV": Format(
        "csv.gz",
        lambda log, path: path.write_bytes(gzip.compress(_delimited(log, ",").encode(), 1)),
        "pyarrow.csv",
        "pyarrow.csv.read_csv(path)",
    ),
    "Columns set out with spaces": Format(
        "txt", _text(lambda log: _delimited(log, "  ")), "numpy", "numpy.loadtxt(path, skiprows=1)"
    ),
    "One reading a row": Format(
        "long.csv",
        _text(_one_reading_a_row),
        "pandas",
        "pandas.read_csv(path).pivot(index='time_s', columns='sensor')",
    ),
    "Serial monitor": Format(
        "log",
        _text(lambda log: "".join(_named(log, "{}=%s", " ", "...\n"))),
        "pandas, io",
        "pandas.read_csv(io.StringIO(open(path).read().replace('=', ' ')), sep=' ', header=None)",
    ),
    "JSON lines": Format(
        "jsonl",
        _text(lambda log: "".join(_named(log, '"{}": %s', ", ", "{...}\n"))),
        "pyarrow.json",
        "pyarrow.json.read_json(path)",
    ),
    "JSON": Format(
        "json",
        _text(lambda log: f"[{','.join(_named(log, '{!r}: %s', ', ', '{...}'))}]".replace("'", '"')),
        "msgspec",
        "msgspec.json.decode(open(path, 'rb').read())",
    ),
    "Workbook": Format(
        "xlsx",
        _write_xlsx,
        "python_calamine",
        "python_calamine.load_workbook(path).get_sheet_by_index(0).to_python()",
    ),
    "LabVIEW text": Format(
        "lvm",
        _text(lambda log: _LVM_HEAD + _delimited(log, "\t").replace("time_s", "X_Value")),
        "pyarrow.csv",
        "c = pyarrow.csv; c.read_csv(path, c.ReadOptions(skip_rows=4), c.ParseOptions(delimiter='\\t'))",
    ),
    "TDMS": Format("tdms", _write_tdms, "nptdms", "nptdms.TdmsFile.read(path)"),
    "MATLAB": Format(
        "mat",
        lambda log, path: scipy.io.savemat(path, _arrays(log), do_compression=True),
        "scipy.io",
        "scipy.io.loadmat(path)",
    ),
    "HDF5": Format("h5", _write_hdf5, "h5py", "[data[()] for data in h5py.File(path).values()]"),
    "Parquet": Format(
        "parquet", pyarrow.parquet.write_table, "pyarrow.parquet", "pyarrow.parquet.ParquetFile(path).read()"
    ),
}
