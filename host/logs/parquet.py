"""Reads Parquet, with the units that are kept in each field's metadata."""

import re
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from wickwatch.host.logs.arrays import Series, table_of
from wickwatch.host.logs.limits import check_cells, check_width
from wickwatch.host.logs.numbers import to_numpy
from wickwatch.host.logs.table import Table
from wickwatch.host.logs.units import SECONDS, UNIT_FIELD
from wickwatch.host.logs.variables import text_of

PARQUET_SIGNATURE = b"PAR1\x15"
"""With the first byte of what follows, since a text file may begin with a column named PAR1."""


def read_parquet(path: Path, _sheet: str | None) -> Table:
    import pyarrow.parquet

    with path.open("rb") as stream:
        about = pyarrow.parquet.read_metadata(stream)
        check_width(about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        chunks = [group.column(at) for group in groups for at in range(about.num_columns)]
        count = sum(chunk.num_values for chunk in chunks)
        check_cells(count, sum(chunk.total_uncompressed_size for chunk in chunks))
        # A text that is stored once for many rows stays so until its size is known.
        coded = {chunk.path_in_schema for chunk in chunks if chunk.has_dictionary_page}
        file = pyarrow.parquet.ParquetFile(stream, read_dictionary=coded)
        names = [field.name for field in file.schema_arrow if not pa.types.is_list(field.type)]
        arrow = file.read(names).flatten()
    parts = (part for cells in arrow.columns if pa.types.is_dictionary(cells.type) for part in cells.chunks)
    lengths = (pc.binary_length(part.dictionary).take(part.indices) for part in parts)
    check_cells(count, 2 * sum(pc.sum(own).as_py() or 0 for own in lengths))
    pairs = zip(arrow.schema, arrow.columns, strict=True)
    return table_of(
        [_series(field, cells.combine_chunks()) for field, cells in pairs if not field.type.num_fields]
    )


def _series(field: pa.Field, cells: pa.Array) -> Series:
    metadata = {text_of(key): text_of(value) for key, value in (field.metadata or {}).items()}
    unit = next((value for key, value in metadata.items() if re.fullmatch(UNIT_FIELD, key)), "")
    if pa.types.is_duration(field.type):
        unit_s = SECONDS[field.type.unit.replace("u", "µ")]
        return Series(field.name, to_numpy(cells.cast(pa.int64())) * unit_s, "s")
    if pa.types.is_integer(field.type) or pa.types.is_floating(field.type):
        return Series(field.name, to_numpy(cells), unit)
    if pa.types.is_timestamp(field.type):
        cells = cells.cast(pa.timestamp("us", field.type.tz and "UTC"), safe=False)
    return Series(field.name, pc.fill_null(cells.cast(pa.string()), ""), unit)
