"""Reads Parquet, with the units that are kept in each field's metadata."""

import re
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from wickwatch.host.errors import InputError
from wickwatch.host.logs.arrays import Series, table_of
from wickwatch.host.logs.limits import MAX_UNPACKED_BYTES, check_cells, check_size, check_width
from wickwatch.host.logs.numbers import to_numpy
from wickwatch.host.logs.table import Table
from wickwatch.host.logs.units import SECONDS, UNIT_FIELD
from wickwatch.host.logs.variables import text_of

PARQUET_SIGNATURE = b"PAR1\x15"
"""With the first byte of what follows, since a text file may begin with a column named PAR1."""


def read_parquet(path: Path) -> Table:
    import pyarrow.parquet

    try:
        with path.open("rb") as stream:
            file = pyarrow.parquet.ParquetFile(stream)
            groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
            check_width(file.metadata.num_columns)
            check_cells(file.metadata.num_columns * file.metadata.num_rows)
            check_size(sum(group.total_byte_size for group in groups), MAX_UNPACKED_BYTES)
            arrow = file.read([f.name for f in file.schema_arrow if not pa.types.is_list(f.type)]).flatten()
        flat = [
            (f, cells) for f, cells in zip(arrow.schema, arrow.columns, strict=True) if not f.type.num_fields
        ]
        series = [_series(field, cells.combine_chunks()) for field, cells in flat]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError("The Parquet file is damaged or cut short. Copy or export it again.") from error
    return table_of(series)


def _series(field: pa.Field, cells: pa.Array) -> Series:
    metadata = {text_of(key): text_of(value) for key, value in (field.metadata or {}).items()}
    unit = next((value for key, value in metadata.items() if re.fullmatch(UNIT_FIELD, key)), "")
    if pa.types.is_duration(field.type):
        unit_s = SECONDS[field.type.unit.replace("u", "µ")]
        return Series(
            field.name, to_numpy(cells.cast(pa.int64()).cast(pa.float64(), safe=False)) * unit_s, "s"
        )
    if pa.types.is_integer(field.type) or pa.types.is_floating(field.type):
        return Series(field.name, to_numpy(cells.cast(pa.float64(), safe=False)), unit)
    if pa.types.is_timestamp(field.type):
        cells = cells.cast(pa.timestamp("us", field.type.tz and "UTC"), safe=False)
    return Series(field.name, pc.fill_null(cells.cast(pa.string()), ""), unit)
