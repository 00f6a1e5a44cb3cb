"""A run's trends as the live page and the alerts tell them: in words, and with the values behind each."""

from collections.abc import Sequence

from wickwatch.host.export.fields import label_of, unit_of
from wickwatch.host.export.readable import trend_text
from wickwatch.host.measurements.recording import Row
from wickwatch.host.measurements.rows import Fields
from wickwatch.host.report.wording import angle_text


def trends_so_far(points: Sequence[Fields], limits: Sequence[Fields]) -> list[Row]:
    from wickwatch.host.reduction.ageing.series import series
    from wickwatch.host.reduction.ageing.trend import trend_of

    rows = []
    for one in series(points, limits):
        row = trend_of(one)
        condition = _condition_text(row)
        words = {"label": label_of(one.quantity), "unit": unit_of(one.quantity), "condition": condition}
        words["text"] = f"{f'At {condition}: ' if condition else ''}{trend_text(row)}."
        rows.append({**row, **words, "at_h": one.hours.tolist(), "values": one.values.tolist()})
    return rows


def _condition_text(row: Fields) -> str:
    power_w, vapour_c = row.get("power_w"), row.get("set_vapour_c")
    power, vapour = power_w and f"{power_w:.3g} W", vapour_c is not None and f"{vapour_c:g} °C"
    return ", ".join(part for part in (power, angle_text(row.get("angle_deg")), vapour) if part)
