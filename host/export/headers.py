"""The header that a table has even when it has no rows."""

from dataclasses import replace

from wickwatch.host.export.readable import EVENT_COLUMNS, LIMIT_COLUMNS, POINT_RANKS, TRANSIENT_COLUMNS
from wickwatch.host.export.table import Table
from wickwatch.host.measurements import rows
from wickwatch.host.measurements.labels import SOURCE

_NESTED = ("temps_c", "temps_u95_k", "budget", "units")
"""These have a column for each key, and so none without a row."""
_KINDS = {
    "points": (rows.Point.__annotations__, POINT_RANKS),
    "limits": (rows.Limit.__annotations__, LIMIT_COLUMNS),
    "events": (rows.Event.__annotations__, EVENT_COLUMNS),
    "trend": (rows.Trend.__annotations__, ("quantity", "first", "last", "slope_per_1000_h", "drifts")),
    "transients": (rows.Transient.__annotations__, TRANSIENT_COLUMNS),
    "profile": (("point", "power_w", "power_w_u95"), ("point", "power_w")),
}


def with_header(table: Table, what: str) -> Table:
    """`what` is the kind of its rows."""
    if len(table) or what not in _KINDS:
        return table
    fields, shown = _KINDS[what]
    names = [*(name for name in fields if name not in _NESTED), SOURCE]
    return replace(table, columns={name: [] for name in names}, shown=list(shown))
