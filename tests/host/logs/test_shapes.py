"""One small log in each shape that is not a plain table."""

import json
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.host.cli.reducing import run
from wickwatch.host.errors import InputError
from wickwatch.host.logs.read import read_log
from wickwatch.host.logs.summary import summarise
from wickwatch.host.notes import LogWarning

pytestmark = pytest.mark.filterwarnings("ignore::wickwatch.host.notes.LogWarning")

ROWS = [(2 * n, 5 + n / 2, 60.25 + n, 30.75 - n) for n in range(8)]
SERIES = [("heater", 1, "W"), ("hot", 2, "°C"), ("cold", 3, "°C")]
DAY = "2024-05-06T07:08"
FLUX = "#group,false,false,true,true,false,false,true,true\n#datatype,string,long\n#default,mean,,\n"


def by_row(line, head=""):
    return head + "".join(line.format(t=t, p=p, a=a, b=b, ms=t * 1000) + "\n" for t, p, a, b in ROWS)


def by_series(line, head="", series=SERIES):
    return head + "".join(
        line.format(t=row[0], name=name, value=row[at], unit=unit, n=at) + "\n"
        for name, at, unit in series
        for row in ROWS
    )


def assert_reads(load, text, names):
    power, hot, cold = names
    log = load(text, power=power, evaporator=hot, condenser=cold)
    assert_allclose(np.transpose([log.time_s, log.power_w, *log.temps_c.values()]), ROWS, atol=1e-6)


NAMES = ("heater", "hot", "cold")
FLUX_HEAD = FLUX + ",result,table,_start,_stop,_time,_value,_field,_measurement"
FLUX_ROW = ",mean,{n}," + f"{DAY}:00Z,{DAY}:59Z,{DAY}" + ":{t:02}.123456789Z,{value},"
INFLUX_SERIES = [
    {
        "name": "rig",
        "tags": {"place": name},
        "columns": ["time", "mean"],
        "values": [[f"{DAY}:{row[0]:02}Z", row[at]] for row in ROWS],
    }
    for name, at, _ in SERIES
]
ONE_READING_A_ROW = {
    "InfluxDB 2": (by_series(FLUX_ROW + "{name},rig", FLUX_HEAD + "\n"), NAMES),
    "InfluxDB 2, tables with other tags": (
        by_series(FLUX_ROW + "heater,psu", FLUX_HEAD + "\n", SERIES[:1])
        + by_series(FLUX_ROW + "temp,tc,{name}", "\n" + FLUX_HEAD + ",place\n", SERIES[1:]),
        NAMES,
    ),
    "InfluxDB 2, from Home Assistant": (
        by_series(FLUX_ROW + "value,{unit},{name}", FLUX_HEAD + ",entity_id\n"),
        NAMES,
    ),
    "InfluxDB 2, pivoted": (
        by_row(
            f",,0,{DAY}:00Z,{DAY}:59Z,{DAY}" + ":{t:02}Z,{p},{a},{b}",
            FLUX + ",result,table,_start,_stop,_time,heater,hot,cold\n",
        ),
        NAMES,
    ),
    "InfluxDB 1": (by_series("rig,17000000{t:02}000000000,{name},{value}", "name,time,place,value\n"), NAMES),
    "InfluxDB's line protocol": (by_series("rig,sensor={name} value={value} 17000000{t:02}000000000"), NAMES),
    "Grafana, series as rows": (
        by_series('"{name}";"' + DAY + ':{t:02}+11:00";{value} {unit}', 'sep=;\n"Series";"Time";"Value"\n'),
        NAMES,
    ),
    "Home Assistant": (
        by_series(
            "sensor.{name},{value}," + DAY + ":{t:02}.00{n}Z",
            f"entity_id,state,last_changed\nswitch.fan,on,{DAY}:00Z\n",
        ),
        ("sensor.heater", "hot", "sensor.cold"),
    ),
    "numbered channels": (
        by_series("{t},10{n},{value},{unit}", "Time,Channel,Reading,Unit\n"),
        ("101", "102", "103"),
    ),
    "spaces after the commas": (by_series("{name}, {t}, {value}", "Series, Time, Value\n"), NAMES),
    "names of its own": (by_row("{t},heater,{p}\n{t},hot,{a}\n{t},cold,{b}", "t,what,x\n"), NAMES),
    "two values a device": (
        by_row("{t},a,on,{p},{a}\n{t},b,on,0,{b}", "Time,Device,State,P,T\n"),
        ("a.P", "a.T", "b.T"),
    ),
    "Home Assistant's short history": (
        json.dumps(
            [
                [
                    {"state": str(row[at]), "last_changed": f"{DAY}:{row[0]:02}Z"}
                    | ({} if row[0] else {"entity_id": f"sensor.{name}"})
                    for row in ROWS
                ]
                for name, at, _ in SERIES
            ]
        ),
        NAMES,
    ),
    "InfluxDB 1's JSON": (json.dumps({"results": [{"statement_id": 0, "series": INFLUX_SERIES}]}), NAMES),
    "JSON": (by_series('{{"ts": {t}, "sensor": "{name}", "value": {value}}}'), NAMES),
}
SERIAL = {
    "pairs": (
        by_row("millis={ms} mode=heat Q={p} T1={a} T2={b}", "ets Jun  8 2016\nrst:0x1 boot:0x13\n"),
        ("Q", "T1", "T2"),
    ),
    "plotter": (by_row("time:{t},Q:{p},T1:{a},T2:{b}"), ("Q", "T1", "T2")),
    "tabs": (by_row("Time: {t} s\tQ: {p} W\tT1: {a} *C\tT2: {b} *C"), ("Q", "T1", "T2")),
    "decimal commas": (by_row("t={t}; Q={p}; T1={a}; T2={b}").replace(".", ","), ("Q", "T1", "T2")),
    "a line each": (
        by_row(
            "07:08:{t:02}.100 -> Heater: {p} W\n07:08:{t:02}.133 -> Sensor 1: {a} °C\n"
            "07:08:{t:02}.133 -> Sensor 2: {b} °C\n07:08:{t:02}.166 -> ----"
        ),
        ("Heater", "Sensor 1", "Sensor 2"),
    ),
    "lines of one kind": (
        by_row("[2024-05-06 07:08:{t:02}] Hot: Q={p} T={a}\n[2024-05-06 07:08:{t:02}] Cold: Q=0 T={b}"),
        ("Hot Q", "Hot T", "Cold T"),
    ),
    "numbered sensors": (
        by_row("INFO rig: t={t} Q={p}\nINFO sensor=1 T={a}\nINFO sensor=2 T={b}"),
        ("Q", "sensor 1 T", "sensor 2 T"),
    ),
    "addresses": (
        by_row("I ({ms}) main: Q={p} 28FF641E0F2C: {a} 28AA641E0F2C: {b}"),
        ("Q", "28FF641E0F2C", "28AA641E0F2C"),
    ),
    "units only": (
        by_row("up {t}s | load {p}W | {a}C {b}C", "DS18B20 found: 2\n"),
        ("load", "column 3", "column 4"),
    ),
    "JSON lines": (
        by_row('07:08:{t:02}.000 -> {{"psu": {{"w": {p}}}, "tc": [{a}, {b}]}}', "ready\n") + '{"psu": {"w',
        ("psu.w", "tc.1", "tc.2"),
    ),
    "a JSON object of columns": (json.dumps(dict(zip("tQAB", zip(*ROWS, strict=True), strict=True))), "QAB"),
    "an indented JSON list": (
        json.dumps([dict(zip("tQAB", row, strict=True), note="a, b") for row in ROWS], indent=1),
        "QAB",
    ),
    "a JSON list within an object": (
        json.dumps({"rig": 1, "data": [dict(zip("tQAB", row, strict=True)) for row in ROWS]}, indent=1),
        "QAB",
    ),
}


@pytest.mark.parametrize("shape", ONE_READING_A_ROW)
def test_one_reading_a_row_becomes_columns(load, shape):
    assert_reads(load, *ONE_READING_A_ROW[shape])


@pytest.mark.parametrize("shape", SERIAL)
def test_a_serial_monitors_text_becomes_columns(load, shape):
    assert_reads(load, *SERIAL[shape])


def test_home_assistants_states_stand_until_they_change_or_are_lost(load):
    changes = [("5", 0), ("unavailable", 8), ("6", 12)]
    head = "entity_id,state,last_changed\n" + "".join(f"q,{w},{DAY}:{s:02}Z\n" for w, s in changes)
    log = load(by_series("T1,{value}," + DAY + ":{t:02}Z", head, SERIES[1:2]), power="q")
    assert_allclose(log.power_w, [5, 5, 5, 5, np.nan, np.nan, 6, 6])


def history(evaporator_c):
    """A step of 10 W, of which Home Assistant keeps the changes. `evaporator_c` is None in an outage."""
    lines = ["entity_id,state,last_changed"]
    for name, reading in (
        ("q", lambda s: 10 if s < 3500 else 20),
        ("T1", evaporator_c),
        ("T2", lambda s: 30),
    ):
        last = None
        for s in range(0, 3610, 5):
            if reading(s) is not None and (state := round(reading(s), 1)) != last:
                lines.append(f"{name},{state},{np.datetime64('2024-05-06T07:00:00') + s}Z")
                last = state
    return "\n".join(lines) + "\n"


def test_a_plateau_on_which_no_state_changes_gives_its_point(log_file):
    path = log_file(history(lambda s: 38 - 8 * np.exp(-s / 120) + max(s - 3500, 0) / 20))
    points = json.loads(run(f"reduce {path} --power q --evaporator T1 --condenser T2 --format json").stdout)
    assert [point["r_k_per_w"] for point in points] == pytest.approx([0.8], abs=0.005)


def test_an_outage_during_a_ramp_is_not_filled_in_as_a_plateau(load):
    log = load(history(lambda s: None if 600 < s < 3000 else 30 + s / 50), power="q")
    assert not np.any((log.time_s > 600) & (log.time_s < 3000))


def test_hourly_means_before_the_states_are_not_filled_in_as_plateaus(load):
    means = "".join(f"T1,{30 + hour / 100},2024-05-06T0{hour}:00:00Z\n" for hour in range(4, 7))
    log = load(history(lambda s: 30 + s / 50) + means, power="q")
    assert np.count_nonzero(log.time_s < 3 * 3600) == 3


@pytest.mark.parametrize(
    ("head", "line", "name"),
    [
        ("time,sensor,value,UoM\n", "{t},T1,212,degF\n{t},Q,5,W", "T1"),
        (
            "",
            '{{"ts": {t}, "sensor": "T1", "value": 212, "attributes": {{"unit_of_measurement": "°F"}}}}',
            "T1",
        ),
        ("", '{{"t": {t}, "T1": {{"value": 212, "unit": "°F"}}}}', "T1.value"),
        ("", '{{"t": {t}, "DS18B20": {{"Temperature": 212}}, "TempUnit": "F"}}', "DS18B20.Temperature"),
        ("time,T1,T1_unit\n", "{t},212,F", "T1"),
        ("", "t={t} T1=212 ℉ T2=70 ℉", "T1"),
    ],
)
def test_a_unit_that_is_stated_beside_the_readings_is_used(load, head, line, name):
    assert_allclose(*load(by_row(line, head), evaporator=name).temps_c.values(), 100)


def test_a_series_whose_unit_changes_its_kind_is_left_out(load):
    text = by_row("{t},T1,{a},C\n{t},Q,{p},W", "time,sensor,value,unit\n").replace("6.0,W", "60,%")
    with pytest.warns(LogWarning, match="then in '%'"), pytest.raises(InputError, match="no column 'Q'"):
        load(text, power="Q")


@pytest.mark.parametrize(
    ("spelt", "watts"),
    [("10,500 mW", 10.5), ("1,250.5W", 1250.5), (".75", 0.75), ("−2.5", -2.5), ("750 milliwatts", 0.75)],
)
def test_a_number_among_words_is_read_whole(load, spelt, watts):
    assert_allclose(load(by_row("t={t} Q=" + spelt + " T1={a} T2={b}"), power="Q").power_w, watts)


@pytest.mark.parametrize("spelt", ["Q=- 2.5", "Q: -  2.5 W", "Q = − 2.5"])
def test_a_sign_that_is_padded_apart_from_its_number_is_kept(load, spelt):
    assert_allclose(load(by_row("t={t} " + spelt + " T1={a} T2={b}"), power="Q").power_w, -2.5)


def test_a_table_whose_stamps_name_their_zone_is_still_a_table(load):
    text = by_row("2024-05-06 07:08:{t:02} UTC+01:00,{p},{a},{b}", "time,heater,hot,cold\n")
    assert_reads(load, text, NAMES)


def test_series_that_take_turns_in_a_wide_table_are_filled_between_their_readings(load):
    log = load(by_row("{t},{p},\n{t}.1,,{a}", "Time,Q,T1\n"), power="Q")
    assert_allclose(log.temps_c["T1"][1::2], [row[2] for row in ROWS])
    assert np.isfinite(log.power_w[:-1]).all()


@pytest.mark.parametrize("header", ["Time,state,T1", "Time,name,T1"])
def test_stages_and_repeated_tests_are_not_taken_for_series(load, header):
    text = header + "\n" + "".join(f"{t},{stage},40.5\n" for stage in "abc" for t in range(30))
    assert len(load(text).time_s) == 90


def test_a_number_without_a_name_never_takes_its_neighbours_place(load):
    text = by_row("up {t}s load {p}W {a}C {b}C").replace("62.25C", "--").replace("64.25C", "nanC")
    hot, cold = load(text, power="load", evaporator="column 3,column 4").temps_c.values()
    assert_allclose([hot[2], hot[4], cold[4]], [np.nan, np.nan, 26.75])


def test_a_table_below_many_settings_or_with_remarks_is_still_a_table(load):
    settings = "".join(f"Gain {n}: 1.5\n" for n in range(40))
    rows = "".join(f"{t},40.5,7,8,step=1\n" for t in range(10))
    assert_allclose(load(settings + "Time,T1,T2,T3,Note\n" + rows).temps_c["T1"], [40.5] * 10)


def test_a_spaced_table_with_a_column_of_words_is_still_a_table(load):
    assert len(load(by_row("{t} heating {a}", "time stage T1\n")).time_s) == len(ROWS)


def test_a_long_serial_log_keeps_sensors_and_odd_lines_apart(load):
    lines = [f"t={t} sensor=1 T={t / 8}\nsensor=2 T={'nan' if t == 150 else -t / 8}\n" for t in range(200)]
    hot, cold = load("".join(lines), evaporator="sensor 1 T,sensor 2 T").temps_c.values()
    assert_allclose([hot, cold], [np.arange(200) / 8, np.where(np.arange(200) == 150, np.nan, -hot)])


@pytest.mark.parametrize(
    "odd", ['{"t": 2, "T1": NaN}', '{"t": 2, "T1": "open"}', '{"t": 2, "T2": 5}', '{"t": 2}']
)
def test_a_json_line_unlike_the_first_loses_no_other(load, odd):
    log = load('{"t": 0, "T1": 24}\n{"t": 1, "T1": 24.5}\n' + odd + '\n{"t": 3, "T1": 25}\n')
    assert_allclose(log.temps_c["T1"][[0, 1, 3]], [24, 24.5, 25])
    assert_allclose(log.time_s, range(4))


def test_deep_json_is_refused(load):
    with pytest.raises(InputError, match="nested deeper"):
        load('{"a":' * 5000 + "1" + "}" * 5000)


PIECES = [
    "\n",
    "\n",
    ",",
    " ",
    "=",
    ": ",
    "1",
    "2.5",
    "nan",
    "T",
    "°C",
    "{",
    "}",
    "[",
    "]",
    '"a"',
    "07:08:09",
]
HEADS = ["", "time,sensor,value\n1,a,2\n", '{"t":1}\n', "t=1 T=2\n", "time,a,b\n1,2,3\ntime,b\n"]


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.sampled_from(HEADS), st.lists(st.sampled_from(PIECES), max_size=25))
def test_any_such_text_is_read_or_refused_without_a_crash(tmp_path_factory, head, pieces):
    path = tmp_path_factory.getbasetemp() / "shape"
    path.write_text(head + "".join(pieces), encoding="utf-8")
    with warnings.catch_warnings(action="ignore"):
        try:
            summary = summarise(read_log(path))
        except InputError as error:
            assert len(str(error).splitlines()) <= 2
        else:
            assert all(column["missing"] <= summary["rows"] for column in summary["columns"])


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "tex"])
def test_an_export_with_no_rows_reads_back_as_its_header(suffix, tmp_path):
    (tmp_path / "ramp.csv").write_text("t,power,E\n" + "".join(f"{t},20,{30 + t / 10}\n" for t in range(300)))
    run(f"reduce {tmp_path}/ramp.csv --evaporator E -o {tmp_path}/points.{suffix}")
    listing = run(f"inspect {tmp_path}/points.{suffix}").stdout
    assert listing.startswith("0 rows") and "power" in listing.lower()
