"""Why the detectors decided as they did, in one sentence: for the page, reports, alerts and `replay`."""

import math
from typing import Any

from wickwatch.host.measurements.rows import Fields

DECISIONS = ("steady", "onset", "dryout", "sink_lost", "sensor_left_out")
LEAST_COOLING_K = 0.1


def why(event: Fields, sensor: str | None) -> str:
    """`sensor` is the name of the event's sensor. Empty if the event is no decision, or lacks its figures."""
    if event.get("event") not in DECISIONS:
        return ""
    figures = {name: value for name, raw in event.items() if (value := number(raw)) is not None}
    try:
        return _of_test(event.get("test") or event.get("criterion"), figures, sensor or "The evaporator")
    except KeyError:
        return ""


def sentence(detail: Any) -> str:
    """A trip's detail, which the board words itself."""
    return f"{detail[0].upper()}{detail[1:]}." if detail and isinstance(detail, str) else ""


def is_retried(event: Fields) -> bool:
    """Whether a cut's power is tried once more before it counts."""
    return bool(event.get("tentative")) and event.get("test") != "first_rise"


def number(value: Any) -> float | None:
    """Records are not signed, so a field may hold anything."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return float(value) if isinstance(value, int) and value.bit_length() < 64 else None


def _of_test(test: Any, figures: dict[str, float], sensor: str) -> str:
    match test:
        case "stored_heat":
            return _steady(figures)
        case "shortfall":
            moved = f"{'fell' if figures['rise_k'] < 0 else 'rose'} by {abs(figures['rise_k']):.1f} K"
            return f"The pipe carried {_share(figures['carried_w'], figures['power_w'])} while ΔT {moved}."
        case "spread":
            cooled_k = figures["cooled_k"]
            cooled = f", and the pipe beyond cooled by {cooled_k:.1f} K" * (cooled_k >= LEAST_COOLING_K)
            return (
                f"{sensor} pulled {_excess_k(figures):.1f} K ahead of the evaporator's other sensors{cooled}."
            )
        case "resistance" if "power_w" in figures and "delta_t_k" in figures:
            healthy_k = figures["delta_t_k"] - _excess_k(figures)
            return f"{_reached(figures)}, where the last healthy point's R gives {healthy_k:z.1f} K."
        case "delta_t" if "power_w" in figures and "delta_t_k" in figures:
            return f"{_reached(figures)}, which is more than the plan allows."
        case "ceiling_delta_t":
            return f"ΔT rose {_excess_k(figures):.1f} K past the most that the healthy steps allow."
        case "first_rise":
            return f"{_reached(figures)} with R growing all the while, so the climb begins again lower down."
        case "ceiling":
            return (
                f"The evaporator reached {figures['measured_c']:.1f} °C, the plan's ceiling, on a second try."
            )
        case "condenser" | "never_cooled":
            return _read("The condenser", figures, "the heat that reaches it explains {}")
        case "answer" | "order":
            return _read(sensor, figures, "the heat balance gives {}")
    # A criterion of the user's own, or firmware that named no test.
    return _read(sensor, figures, "{} was expected")


def _steady(figures: dict[str, float]) -> str:
    remaining_k = figures["remaining_k"]
    to_go = f"{abs(remaining_k):.2f} K still to {'fall' if remaining_k < 0 else 'rise'}"
    sure = f"ΔT known to {figures['doubt_k']:.2f} K."
    if "stored_w" not in figures:  # The block's heat capacity is not known yet.
        return f"The evaporator had {to_go}, with {sure}"
    stored_w = figures["stored_w"]
    storing = f"{'giving up' if stored_w < 0 else 'storing'} {_share(abs(stored_w), figures['power_w'])}"
    return f"The block was {storing}, with {to_go} and {sure}"


def _share(part_w: float, whole_w: float) -> str:
    return f"{_watts(round(part_w, 0 if part_w >= 10 else 1 if part_w >= 1 else 2))} of {_watts(whole_w)}"


def _watts(power_w: float) -> str:
    return f"{power_w:z.{'0f' if power_w >= 100 else '3g'}} W"


def _excess_k(figures: dict[str, float]) -> float:
    return figures["measured_c"] - figures["expected_c"]


def _reached(figures: dict[str, float]) -> str:
    return f"ΔT came to {figures['delta_t_k']:z.1f} K at {_watts(figures['power_w'])}"


def _read(subject: str, figures: dict[str, float], expectation: str) -> str:
    expected = expectation.format(f"{figures['expected_c']:z.1f} °C")
    return f"{subject} read {figures['measured_c']:z.1f} °C where {expected}."
