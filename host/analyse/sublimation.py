"""Mass transfer coefficients and Sherwood numbers, from weighings and from height scans."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wickwatch.host.analyse.channel import load_description
from wickwatch.host.analyse.mass_transfer import Stream, smooth_friction, stream_of
from wickwatch.host.analyse.scans import Recession, read_recession
from wickwatch.host.analyse.weighings import Cassette, read_cassettes
from wickwatch.host.errors import InputError
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.measurements.recording import Row
from wickwatch.host.reduction.geometry import MM
from wickwatch.host.reduction.quantity import (
    UNKNOWN,
    Quantity,
    fields,
    known,
    nominal,
    u95,
    uncertain,
    uncertain_pct,
)

TURBULENT_REYNOLDS = 3000
"""Below it the smooth channel's Sh₀ and f₀ do not hold."""
AGREEMENT_PCT = 8
"""Lee's scans agreed with the weighings within this."""


@dataclass(frozen=True)
class Sublimation:
    segments: list[Row]
    points: list[Row]
    """Of the scanned segment, if there is one."""


def analyse_sublimation(
    description: Path | str,
    weighings: Path | str | None = None,
    *,
    blank: Path | str | None = None,
    scans: tuple[Path | str, Path | str] | None = None,
    reading: ReadOptions | None = None,
) -> Sublimation:
    """`scans` are those before and after the run. With no weighings, the air reaches them clean."""
    setup = load_description(description)
    stream = stream_of(setup)
    if not weighings and not scans:
        raise InputError("there is nothing to reduce. Give a table of weighings, or --before and --after.")
    cassettes = read_cassettes(setup, weighings, blank, reading) if weighings else []
    rows: dict[str, Row] = {}
    measured: dict[str, tuple[Quantity, Quantity]] = {}
    upstream_kg: Quantity = 0.0
    sound: list[tuple[Quantity, float]] = []
    for cassette in cassettes:
        net_kg = cassette.loss_kg - cassette.blank_kg
        flags = _weighing_flags(cassette)
        carried_kg = net_kg if nominal(cassette.loss_kg) > 0 and nominal(net_kg) > 0 else 0.0
        bulk = stream.bulk_vapour_kg_m3(upstream_kg, carried_kg)
        h_m = stream.h_m_m_s(net_kg / cassette.area_m2, bulk) if nominal(carried_kg) else UNKNOWN
        if nominal(bulk) >= nominal(stream.wall_vapour_kg_m3):
            flags.append("air_saturated")
        is_after_gap = cassette.name.isdecimal() and int(cassette.name) > len(measured) + 1
        if is_after_gap or not all(known(earlier) for earlier, _ in measured.values()):
            flags.append("upstream_unknown")
        rows[cassette.name] = fields("loss_mg", 1e6 * net_kg) | _transfer(stream, h_m) | {"flags": flags}
        measured[cassette.name] = h_m, upstream_kg
        if known(h_m):
            sound.append((h_m, nominal(cassette.area_m2)))
        upstream_kg = upstream_kg + carried_kg
    points: list[Row] = []
    if scans:
        if not setup.scan:
            raise InputError(f"{description} has no [scan] table. Add one, with solid_density_kg_m3.")
        name = str(setup.scan.segment) if setup.scan.segment is not None else next(iter(rows), "1")
        if rows and (name not in rows or (setup.scan.segment is None and len(rows) > 1)):
            raise InputError(f"{description}: set scan.segment to the weighed segment that was scanned.")
        weighed, upstream_kg = measured.get(name, (UNKNOWN, 0.0))
        recession = read_recession(*scans, setup.scan, reading)
        density = uncertain_pct(setup.scan.solid_density_kg_m3, setup.uncertainty.solid_density_pct, "solid")
        points, scanned = _local(stream, recession, density, upstream_kg)
        row = rows.setdefault(name, _transfer(stream, scanned) | {"flags": []})
        difference = 100 * (scanned / weighed - 1)
        row |= fields("scan_sh_ratio", stream.sherwood(scanned) / stream.sh0)
        row |= fields("scan_difference_pct", difference)
        row["flags"] += ["scan_disagrees"] * (abs(nominal(difference)) > AGREEMENT_PCT)
    mean = sum(h * area for h, area in sound) / sum(area for _, area in sound) if sound else UNKNOWN
    whole = _whole_run(stream, mean)
    for row in rows.values():
        row["flags"] += ["not_turbulent"] * (nominal(stream.reynolds) < TURBULENT_REYNOLDS)
    names = dict.fromkeys(name for row in rows.values() for name in row)
    return Sublimation([{"segment": name} | names | row | whole for name, row in rows.items()], points)


def _weighing_flags(cassette: Cassette) -> list[str]:
    if nominal(cassette.loss_kg) < 0:
        return ["gained_weight"]
    if nominal(cassette.loss_kg) <= nominal(cassette.blank_kg):
        return ["no_loss_beyond_blank"]
    return ["blank_gained_weight"] * (nominal(cassette.blank_kg) < -u95(cassette.blank_kg))


def _transfer(stream: Stream, h_m: Quantity) -> Row:
    sherwood = stream.sherwood(h_m)
    return {**fields("h_m_m_s", h_m), **fields("sh", sherwood), **fields("sh_ratio", sherwood / stream.sh0)}


def _whole_run(stream: Stream, mean_h_m: Quantity) -> Row:
    return {
        **fields("mean_sh_ratio", stream.sherwood(mean_h_m) / stream.sh0),
        **fields("mass_flow_kg_s", stream.mass_flow_kg_s),
        **fields("re", stream.reynolds),
        **fields("sh0", stream.sh0),
        **fields("f", stream.friction),
        **fields("f_ratio", stream.friction / smooth_friction(stream.reynolds)),
    }


def _local(
    stream: Stream, recession: Recession, density_kg_m3: Quantity, upstream_kg: Quantity
) -> tuple[list[Row], Quantity]:
    """Each point's row, and the mean h_m."""
    depths, areas = recession.depths_mm, recession.areas_mm2
    scatter = math.hypot(recession.plane_u95_mm, recession.point_u95_mm / math.sqrt(len(depths)))
    mean_mm = uncertain(float(np.average(depths, weights=areas)), scatter, "scan")
    lost_kg = density_kg_m3 * mean_mm * float(areas.sum()) * MM**3
    h_per_mm = stream.h_m_m_s(density_kg_m3 * MM, stream.bulk_vapour_kg_m3(upstream_kg, lost_kg))
    if not known(h_per_mm):
        raise InputError("the scans show more loss than the air could carry. Check their unit, and the flow.")
    sh_per_mm = stream.sherwood(h_per_mm)
    point_mm = math.hypot(recession.point_u95_mm, recession.plane_u95_mm)
    columns = {"x_mm": recession.places_mm[:, 0], "y_mm": recession.places_mm[:, 1]}
    factors = {"depth_um": 1e3, "h_m_m_s": h_per_mm, "sh": sh_per_mm, "sh_ratio": sh_per_mm / stream.sh0}
    for name, factor in factors.items():
        columns[name] = depths * nominal(factor)
        columns[f"{name}_u95"] = np.hypot(depths * u95(factor), point_mm * nominal(factor))
    points = [dict(zip(columns, point, strict=True)) for point in np.transpose([*columns.values()]).tolist()]
    return points, h_per_mm * mean_mm
