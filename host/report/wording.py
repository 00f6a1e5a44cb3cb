"""Small pieces of text that figures and the page share."""

import re
from collections.abc import Sequence

from wickwatch.host.export.fields import label_of, unit_of
from wickwatch.host.export.readable import printable
from wickwatch.host.measurements.rows import Fields

LABEL_LENGTH = 44

_MISSED_VAPOUR = re.compile(r"(?:-?\d{1,4} to )?-?\d{1,4} °C \(set to \S{1,12} °C\)")


def angle_text(angle_deg: float | None) -> str:
    if angle_deg is None:
        return ""
    # A planned angle is a round figure, and is given as it is. A measured one is given to the degree.
    shown_deg = angle_deg if angle_deg == round(angle_deg, 2) else round(angle_deg)
    return f"{shown_deg:+g}°".replace("-", "−") if shown_deg else "0°"


def tilt_text(row: Fields, fine: bool) -> str:
    """A point's or a limit's lift, or else its angle: in whole degrees, unless `fine`."""
    if isinstance(row.get("lift_mm"), int | float):
        return f"lift {row['lift_mm']:g} mm".replace("-", "−")
    angle_deg = row.get("angle_deg")
    return f"{round(angle_deg, 2):+g}°".replace("-", "−") if fine and angle_deg else angle_text(angle_deg)


def label_text(name: str, value: object) -> str:
    """A label's value in a legend. Words speak for themselves, but a number needs its name: "fill 50 %"."""
    if value is None:
        return ""
    if name == "angle_deg" and isinstance(value, int | float):
        return angle_text(value) if value == round(value) else f"{value:+.3g}°".replace("-", "−")
    if name == "set_vapour_c" and isinstance(value, int | float):
        return f"{value:g} °C"
    if isinstance(value, str) and not value.replace(".", "").isdigit():
        return value
    # A whole number keeps every digit, since it may be a serial.
    number = f"{value:.{15 if value.is_integer() else 6}g}" if isinstance(value, float) else value
    return f"{label_of(name).lower()} {number} {unit_of(name)}".strip()


def vapour_text(rows: Sequence[Fields]) -> str:
    """The temperature that these points or limits were found at: the set one, only if it was held."""
    set_text = label_text("set_vapour_c", rows[0].get("set_vapour_c"))
    found_c = [row["t_held_c"] for row in rows if row.get("t_held_c") is not None]
    if not (found_c and any("setpoint_missed" in row["flags"] for row in rows)):
        return set_text
    span = " to ".join(dict.fromkeys(f"{t_c:z.0f}" for t_c in (min(found_c), max(found_c))))
    return f"{span} °C" + f" (set to {set_text})" * bool(set_text)


def criterion_text(criterion: str, settings: Fields) -> str:
    """A limit's criterion, with what it means."""
    rise_pct, max_delta_t_k = settings.get("resistance_rise_pct"), settings.get("max_delta_t_k")
    meanings = {
        "runaway": "the evaporator's temperature ran away",
        "resistance": rise_pct and f"R over {rise_pct:g} % above its healthy trend",
        "delta_t": max_delta_t_k and f"ΔT over {max_delta_t_k:g} K",
    }
    meaning = meanings.get(criterion)
    return f"the {shortened(str(criterion))} criterion" + (f" ({meaning})" if meaning else "")


def duration_text(seconds: float) -> str:
    minutes, hours = round(seconds / 60), round(seconds / 3600)
    if seconds < 120:
        return f"{seconds:.0f} s"
    if minutes < 120:
        return f"{minutes} min"
    return f"{minutes // 60} h {minutes % 60:02d} min" if hours < 72 else f"{hours // 24} d {hours % 24} h"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shortened(text: str, length: int = LABEL_LENGTH) -> str:
    """A user's text, fit for a legend. Both ends stay, since names often differ only in the last part.

    A measured vapour temperature in it is never cut.
    """
    text = printable(text)
    if vapour := _MISSED_VAPOUR.search(text):
        before, after = (_cut(part, length) for part in (text[: vapour.start()], text[vapour.end() :]))
        return before + vapour[0] + after
    return _cut(text, length)


def _cut(text: str, length: int) -> str:
    half = length // 2
    return text if len(text) <= length else f"{text[: half - 1]}…{text[-half:]}"


def joined(words: list[str]) -> str:
    return ", ".join(shortened(word) for word in words if word)


def percent_text(share_pct: float) -> str:
    return f"{share_pct:.{0 if share_pct >= 9.95 else 1}f} %"
