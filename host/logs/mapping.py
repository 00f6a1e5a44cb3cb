"""Says what a table's columns mean, by the user's choice or a rig's sensor names."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from wickwatch.host.errors import InputError
from wickwatch.host.logs.alignment import between_readings
from wickwatch.host.logs.cells import Kind, unguarded
from wickwatch.host.logs.known_headers import with_stated_units
from wickwatch.host.logs.numbers import to_numpy
from wickwatch.host.logs.options import Columns
from wickwatch.host.logs.power import given_power, power_w
from wickwatch.host.logs.quantities import (
    as_measured,
    foreign_unit,
    numbers_of,
    refusal,
    scaled,
    temperatures_c,
)
from wickwatch.host.logs.table import Column, Table, folded
from wickwatch.host.logs.time_columns import USUAL_POINTS, find_clock, is_named_time, is_table_of_points
from wickwatch.host.logs.timeline import in_order
from wickwatch.host.logs.units import AMPS, DEGREES, LITRES_PER_MINUTE, VOLTS, WATTS
from wickwatch.host.measurements.formula import Formula, longest_names
from wickwatch.host.measurements.recording import Recording
from wickwatch.host.notes import note, quote

if TYPE_CHECKING:
    from wickwatch.host.rig import Specimen

# Each channel of a Recording: the other names it goes by, and its units.
_CHANNELS: dict[str, tuple[tuple[str, ...], Mapping[str, float]]] = {
    "volts": (("voltage",), VOLTS),
    "amps": (("current",), AMPS),
    "set_w": ((), WATTS),
    "duty": ((), {}),
    "angle_deg": (("angle", "inclination", "tilt"), DEGREES),
    "flow_l_min": ((), LITRES_PER_MINUTE),
    "cooler_duty": ((), {}),
}
_POWER_NAMES = ("power_w", "power", "heater power")
_COUNTER = re.compile(r"boot|seq|scan|sweep|index|record|row|sample|no\.?|#|alarm.*|x_value.*", re.IGNORECASE)


def to_recording(table: Table, choice: Columns | None = None, rig: "Specimen | None" = None) -> Recording:
    """Reads only the columns that are needed. A role in `choice` replaces the rig's sensors of that role."""
    choice = choice or Columns()
    table = table.retimed(choice) if table.retimed else table
    if rig is None and not choice.evaporator and is_table_of_points(table):
        choice = replace(choice, evaporator="t_evap_c", condenser=choice.condenser or "t_cond_c")
    roles, sensors = _find_sensors(table, choice, rig)
    table = with_stated_units(table, sensors.values())
    by_index = {column.index: column for column in table.columns}
    sensors = {name: by_index[column.index] for name, column in sensors.items()}
    channels = _find_channels(table)
    power = _find_power(table, choice.power, channels)
    if len(power.terms) == 3 and power.terms[1] == "*" and len(power.columns) == 2:
        factors = sorted(power.columns, key=lambda column: (column.unit in AMPS) - (column.unit in VOLTS))
        channels |= dict(zip(("volts", "amps"), factors, strict=True))
    used = [*sensors.values(), *channels.values(), *power.columns]
    clock = find_clock(table, choice, used)
    others = [column for column in table.columns if column not in used]
    carried = [column for column in others if column.name == "state"] if clock else others
    needed = [*used, *carried, *(clock.columns if clock else [])]
    extras = [column for column in table.columns if column not in needed and _is_measurement(column)]
    try:
        values = table.read([*needed, *extras])
    except InputError as error:
        values, extras = table.read(needed), []
        note(f"The other columns are not averaged. {error}")
    extras = [c for c in extras if isinstance(values[c], np.ndarray) and not np.isnan(values[c]).all()]
    rows = len(values[used[0]])
    if not rows:
        raise InputError("The log has no rows of data. Is it the right file?")
    has_unread_time = any(map(is_named_time, table.columns))
    if (
        clock is None
        and choice.time is None
        and not is_table_of_points(table)
        and (rows > USUAL_POINTS or has_unread_time)
    ):
        note("Found no column of times, so each row is taken as a steady point. See --time and --period.")

    time_s, order = in_order(clock.seconds(values)) if clock else (None, slice(None))
    if time_s is not None:
        for column in {*used, *extras}:
            values[column] = between_readings(time_s, numbers_of(column, values)[order])
    temps_c = temperatures_c(sensors, values, choice.temperature_unit)
    absent = np.full(rows, np.nan)
    return Recording(
        time_s=time_s,
        power_w=power_w(power, values, rows),
        temps_c={name: temps_c.get(name, absent) for names in roles.values() for name in names},
        roles=roles,
        channels={name: scaled(c, values, _CHANNELS[name][1]) for name, c in channels.items()}
        | {column.name: as_measured(column, values) for column in extras},
        labels={column.name: _labels(values[column], order) for column in carried},
        units={c.name: c.unit for c in (*extras, *carried) if c.unit and isinstance(values[c], np.ndarray)},
    )


def _is_measurement(column: Column) -> bool:
    """Whether a column that has no role is worth its mean in each point."""
    is_taken = column.name in _CHANNELS or _COUNTER.fullmatch(column.name) or is_named_time(column)
    return column.kind in (Kind.NUMBER, Kind.EMPTY) and not is_taken


def _find_sensors(
    table: Table, choice: Columns, rig: "Specimen | None"
) -> tuple[dict[str, list[str]], dict[str, Column]]:
    """Sensor names by role, and the column of each sensor that the log has."""
    given = {"evaporator": choice.evaporator, "adiabatic": choice.adiabatic, "condenser": choice.condenser}
    chosen = {role: _listed(table, names, f"--{role}") for role, names in given.items() if names}
    taken = [column for columns in chosen.values() for column in columns]
    if repeated := next((column for column in taken if taken.count(column) > 1), None):
        raise InputError(f"Column {quote(repeated.name)} is named twice. Give each column one role.")
    rig_roles = {role: list(names) for role, names in rig.roles.items()} if rig else {}
    found = {
        name: table.find(f"{name}_c") or table.find(f"temps_c.{name}") or table.find(name)
        for names in rig_roles.values()
        for name in names
    }
    rig_names = {column: name for name, column in found.items() if column}

    roles: dict[str, list[str]] = {}
    sensors: dict[str, Column] = {}
    for role in rig_roles | chosen:
        if role in chosen:
            members = {rig_names.get(column, column.name): column for column in chosen[role]}
            names = list(members)
        else:
            names = [name for name in rig_roles[role] if found[name] not in taken]
            members = {name: column for name in names if (column := found[name])}
        if members:
            roles[role] = names
            sensors |= members
    if "evaporator" not in roles:
        expected = ", ".join(rig_roles.get("evaporator", []))
        cause = f"No column is named after the rig's evaporator sensors ({expected})" if rig else ""
        raise InputError(
            f"{cause or 'Which columns are the evaporator is not known'}: name them with --evaporator.\n"
            + table.listing()
        )
    if not chosen and (missing := [name for name, column in found.items() if column is None]):
        note(f"The log has no column for the rig's sensors {', '.join(missing)}.")
    return roles, sensors


def _listed(table: Table, names: str, flag: str) -> list[Column]:
    """Splits at commas, except those within a column's own name."""
    parts = [part for part in names.split(",") if part.strip()]
    longest = 1 + max(column.header.count(",") for column in table.columns)
    return [table.require(name, flag) for name in longest_names(parts, ",", table.find, longest)]


def _first_named(table: Table, names: tuple[str, ...]) -> Column | None:
    for name in names:
        found = [c for c in table.columns if folded(name) in map(folded, (c.name, c.stem, *c.labels))]
        if len(found) == 1:
            return found[0]
    return None


def _find_channels(table: Table) -> dict[str, Column]:
    """A `Current` in per cent is just another column, but no point may lose its angle or its flow."""
    channels = {}
    for name, (aliases, units) in _CHANNELS.items():
        if not (column := _first_named(table, (name, *aliases))):
            continue
        if column.kind not in (Kind.NUMBER, Kind.EMPTY):
            note(f"Column {quote(column.name)} is not taken as {name}, since it does not hold plain numbers.")
        elif not units or not foreign_unit(column, units):
            channels[name] = column
        elif name not in ("volts", "amps"):
            raise refusal(column, f"unit of {name}", f"Convert it to {next(iter(units))}, or rename it.")
    return channels


def _find_power(table: Table, given: str | None, channels: dict[str, Column]) -> Formula[Column]:
    if given is not None:
        return given_power(table, given)
    in_watts = [c for c in table.columns if c.unit in WATTS and c.header != c.name]
    if column := _first_named(table, _POWER_NAMES) or (in_watts[0] if len(in_watts) == 1 else None):
        return Formula(column.name, [column])
    if "volts" in channels and "amps" in channels:
        return Formula("volts*amps", [channels["volts"], "*", channels["amps"]])
    raise InputError(
        f"Give the heater power: --power COL, --power VOLTS*AMPS or --power 4.5W.\n{table.listing()}"
    )


def _labels(values: Any, order: Any) -> list[Any]:
    if isinstance(values, np.ndarray):
        return [None if np.isnan(x) else int(x) if x.is_integer() else x for x in values[order].tolist()]
    encoded = values.dictionary_encode()
    texts = np.array([unguarded(text) or None for text in encoded.dictionary.to_pylist()], dtype=object)
    return texts[to_numpy(encoded.indices).astype(int)[order]].tolist()
