import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from wickwatch.host.errors import InputError
from wickwatch.host.logs import limits
from wickwatch.host.logs.read import read_log
from wickwatch.host.logs.summary import summarise
from wickwatch.host.notes import LogWarning

CLEAN = "Time,T1 (°C),T2 (°C)\n0,24.5,20\n1,25.5,21\n2,26.5,22\n"
quick = settings(
    derandomize=True,
    max_examples=150,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)

SAME_AS_CLEAN = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "shift_jis": CLEAN.replace("°C", "℃").encode("shift_jis"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr cr lf": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "nul padding": CLEAN + "\0" * 500,
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal comma": 'Time,T1,T2\n0,"24,5",20\n1,"25,5",21\n2,"26,5",22\n',
    "excel separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " ,  "),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator in the data only": "Time,T1,T2\n0,24.5,20,\n1,25.5,21,\n2,26.5,22,\n",
    "tabs over spaces": "Time\tT1 [°C]\tT2 (degC)\n0 24.5 20\n1  25.5 21\n  2 26.5   22\n",
    "commented header": "# Rig 2\n# Time T1 (C) T2 (C)\n0 24.5 20\n1 25.5 21\n2 26.5 22\n",
    "preamble with numbers": "Rig,2\nRate,1,Hz\n12\n\n" + CLEAN,
    "empty rows": "Title,,\n,,\n" + CLEAN.replace("\n1", "\n,,\n\n1") + ",,\n",
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "ruled header": CLEAN.replace("\n0", "\n----,----,----\n0"),
    "units row": "Time,T1,T2\ns,K,°F\n0,297.65,68\n1,298.65,69.8\n2,299.65,71.6\n",
    "unit suffixes": "time_ms,T1_K,T2 / °F\n0,297.65,68\n1000,298.65,69.8\n2000,299.65,71.6\n",
    "grouped thousands": 'Time (ms),T1,T2\n0,24.5,20\n"1,000",25.5,21\n"2,000",26.5,22\n',
    "grouped with points": "Time (ms);T1;T2\n0;24,5;20\n1.000;25,5;21\n2.000;26,5;22\n",
    "units in the cells": "Time,T1,T2\n0 s,24.5 °C,68°F\n1 s,25.5 °C,69.8°F\n2 s,26.5 °C,71.6°F\n",
    "full-width": "Time,T1（℃）,T2\n0,24.5,20\n1,２５．５,21\n2,26.5,22\n",
    "line break in a header": CLEAN.replace("T1 (°C)", '"T1\n(°C)"'),
    "occasional comment cell": "Time,T1,T2,Note\n0,24.5,20\n1,25.5,21,fan on\n2,26.5,22\n",
    "strange units below two rows of names": "No,A,B,C,D\nTime,T1,T2,Fan,Light\n,°C,°F,cfm,lux\n"
    + "".join(f"{n},{24.5 + n},{68 + 1.8 * n:.1f},3,4\n" for n in range(3)),
    "units above the names": "s,K,°F\nTime,T1,T2\n0,297.65,68\n1,298.65,69.8\n2,299.65,71.6\n",
    "comments under the units": "Time,T1,T2\ns,°C,°F\nclock,hot,cold\n0,24.5,68\n1,25.5,69.8\n2,26.5,71.6\n",
    "unit in the next cell": "Time,T1 (C),T2,Unit\n0,24.5,68,degF\n1,25.5,69.8,degF\n2,26.5,71.6,degF\n",
    "settings shaped like the data": "Channel,Gain,Offset\n1,1.0,0\n2,1.0,0\n\n" + CLEAN,
    "full-width first cell": CLEAN.replace("\n0", "\n０"),
    "serial monitor": "10:00:00.000 -> T1,T2\n"
    + "".join(f"10:00:0{n + 1}.120 -> {24.5 + n},{20 + n}\n" for n in range(3)),
    "newest first": "Time,T1,T2\n2,26.5,22\n1,25.5,21\n0,24.5,20\n",
}
WITH_A_NOTE = {
    "repeated header": CLEAN.replace("\n2", "\nTime,T1 (°C),T2 (°C)\n2"),
    "remark": CLEAN.replace("\n1", "\n# heater on\n1"),
    "footer": CLEAN + "Average,25.5,21\n",
    "remark with commas": CLEAN.replace("\n1", "\nfan on, lid off, door shut\n1"),
    "events below": CLEAN + "\nEvents\nNumber,Kind,Time\n1,started,0\n2,stopped,2\n",
    "means below": CLEAN + "\nT2 (°C),T1 (°C),Ratio\n21,25.5,1.2\n",
    "two files joined": CLEAN.replace("\n2", "\n\nChannel,Gain,Offset\n1,1.0,0\nTime,T1 (°C),T2 (°C)\n2"),
    "spoilt first row": CLEAN.replace("\n0", "\nstart,23.5,19\n0"),
    "cut last line": CLEAN + "3,2",
    "two lines run together": CLEAN + "3,27.5,24,28.5,24\n",
}


def assert_is_clean(log):
    assert_allclose(log.time_s, [0, 1, 2])
    assert_allclose(list(log.temps_c.values()), [[24.5, 25.5, 26.5], [20, 21, 22]])


@pytest.mark.filterwarnings("error::wickwatch.host.notes.LogWarning")
@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_a_file_as_people_save_it_reads_like_a_clean_one(load, form):
    assert_is_clean(load(SAME_AS_CLEAN[form], condenser="T2"))


@pytest.mark.parametrize("form", WITH_A_NOTE)
def test_a_line_that_is_not_data_is_left_out_with_a_note(load, form):
    with pytest.warns(LogWarning, match="Left out"):
        assert_is_clean(load(WITH_A_NOTE[form], condenser="T2"))


@pytest.mark.parametrize(
    "mark", ["", "--", "NaN", "#N/A", "OPEN", "+OVER", "9.91E+37", "inf", "-9999", "3276.7", "-127"]
)
def test_an_overload_or_blank_is_a_missing_value(load, mark):
    assert_allclose(load(CLEAN.replace("24.5", mark)).temps_c["T1"], [np.nan, 25.5, 26.5])


def test_a_word_among_numbers_is_missing_and_noted(load):
    with pytest.warns(LogWarning, match="'broken'"):
        assert_allclose(load(CLEAN.replace("24.5", "broken")).temps_c["T1"], [np.nan, 25.5, 26.5])


def test_a_sensor_plugged_in_long_after_the_start_is_read(load):
    rows = "".join(f"{n},{'' if n < 3000 else 30.5},20\n" for n in range(3002))
    assert_allclose(load("Time,T1,T2\n" + rows).temps_c["T1"][-3:], [np.nan, 30.5, 30.5])


def test_odd_lines_deep_in_a_long_log_lose_no_other_row(load, monkeypatch):
    monkeypatch.setattr("wickwatch.host.logs.body.SLICE_BYTES", 500)
    lines = [f"{n},{n / 100},ok\n" for n in range(900)]
    lines[600], lines[700], lines[800] = "600,+OVER,ok\n", "700,7\n", '800,8,"stray\n'
    log = load("Time,T1,state\n" + "".join(lines))
    assert_allclose(log.time_s, range(900))
    assert_allclose(log.temps_c["T1"], [np.nan if n == 600 else n / 100 for n in range(900)])


def test_channels_may_be_named_by_numbers_or_not_at_all(load):
    assert_allclose(load("Time,101,102\n0,1.5,2\n1,2.5,3\n", evaporator="101").temps_c["101"], [1.5, 2.5])
    assert_allclose(load("0,1.5\n1,2.5\n", time="column 1", evaporator="column 2").time_s, [0, 1])


def test_a_comma_that_could_group_thousands_is_settled_by_an_option(load):
    text = "Time\tT1\n0\t24,500\n1\t25,500\n"
    with pytest.raises(InputError, match="--decimal"):
        load(text)
    assert_allclose(load(text, {"decimal": "comma"}).temps_c["T1"], [24.5, 25.5])


def test_a_point_that_could_group_thousands_is_settled_by_an_option(load):
    text = "Time;T1\n997;24\n1.007;25\n"
    with pytest.raises(InputError, match="--decimal"):
        load(text)
    assert_allclose(load(text, {"decimal": "comma"}).time_s, [997, 1007])


def test_another_table_is_left_out_however_many_slices_it_fills(load, monkeypatch):
    monkeypatch.setattr("wickwatch.host.logs.body.SLICE_BYTES", 200)
    first, second = ("".join(f"{n},{t_c}\n" for n in range(rows)) for rows, t_c in [(300, 30.5), (200, 99.5)])
    with pytest.warns(LogWarning, match="another table"):
        assert_allclose(load(f"Time,T1\n{first}\nBin,Count\n{second}").temps_c["T1"], [30.5] * 300)


@pytest.mark.parametrize("encoding", ["cp850", "mac_roman", "gbk", "cp949"])
def test_a_unit_in_another_code_page_is_never_taken_for_celsius(load, encoding):
    text = "Time,T1 (°F)\n0,68\n1,77\n".encode(encoding)
    with pytest.raises(InputError, match="--encoding"):
        load(text)
    assert_allclose(load(text, {"encoding": encoding}).temps_c["T1"], [20, 25])


def test_a_code_page_is_settled_by_an_option(load):
    text = CLEAN.replace("T1", "Испаритель").encode("cp1251")
    with pytest.warns(LogWarning, match="cp1252"), pytest.raises(InputError, match="--encoding"):
        load(text, evaporator="испаритель")
    assert "Испаритель" in load(text, {"encoding": "cp1251"}, evaporator="испаритель").temps_c


@pytest.mark.filterwarnings("ignore::wickwatch.host.notes.LogWarning")
@pytest.mark.parametrize(
    ("content", "reading", "message"),
    [
        ("", {}, "empty"),
        ("only words\nand more words\n", {}, "no rows of numbers"),
        (bytes(range(256)) * 9, {}, "not a text file"),
        (b"PK\x03\x04 no archive", {}, "damaged"),
        (b"TDSm" + b"\xff" * 40, {}, "damaged|no rows"),
        (b"\x1f\x8b\x08 cut", {}, "damaged"),
        ("Time,T1\n0,24,5\n1,25,5\n", {}, "both separator and decimal"),
        ("1," * (limits.MAX_COLUMNS + 1) + "\n", {}, "limit is 2,000"),
        ("x" * (limits.MAX_LINE_BYTES + 1), {}, "longer than the limit"),
        ("Time,T1\n0,24 °C\n1,77 °F\n", {}, "different units"),
        (CLEAN, {"encoding": "zip"}, "--encoding"),
        (CLEAN, {"separator": "ab"}, "--separator"),
        (CLEAN, {"decimal": "x"}, "--decimal"),
        (CLEAN, {"date_order": "x"}, "--date-order"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_bad_input_is_refused_with_its_cause(load, content, reading, message):
    with pytest.raises(InputError, match=message):
        load(content, reading)


def test_a_file_past_the_size_limit_is_refused(load, monkeypatch):
    monkeypatch.setattr("wickwatch.host.logs.read.MAX_FILE_BYTES", len(CLEAN) - 1)
    with pytest.raises(InputError, match="larger than the limit"):
        load(CLEAN)


@quick
@given(
    readings=st.lists(st.integers(-5000, 20000), min_size=2, max_size=8),
    separator=st.sampled_from([";", "\t", "|", " ", ","]),
    mark=st.sampled_from(".,"),
    quoted=st.booleans(),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    preamble=st.lists(st.sampled_from(["", "Rig 4", "Rate: 2 Hz", "Started 2023-04-03 10:00"]), max_size=3),
)
def test_numbers_survive_any_dialect(load, readings, separator, mark, quoted, line_end, preamble):
    rows = [["Time", "T1"], *([str(n), f"{r / 100:.2f}".replace(".", mark)] for n, r in enumerate(readings))]
    cell = '"{}"' if quoted or separator == mark else "{}"
    text = line_end.join([*preamble, *(separator.join(map(cell.format, row)) for row in rows)])
    assert_allclose(load(text).temps_c["T1"], np.array(readings) / 100)


PIECES = [
    *',;\t "\n\n\n\r-.:',
    "Time",
    "T1",
    "(K)",
    "1",
    "25",
    "1e999",
    "10:00",
    "2023-04-03",
    "3/4/23",
    "20230403100000",
    "1 days ",
    "Hour,Minute,Second",
    "\0",
    "é",
]


@pytest.mark.filterwarnings("ignore::wickwatch.host.notes.LogWarning")
@quick
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
def test_any_text_is_read_or_refused_without_a_crash(log_file, text):
    try:
        summary = summarise(read_log(log_file(text)))
    except InputError as error:
        assert len(str(error).splitlines()) <= 2
    else:
        assert all(0 <= column["missing"] <= summary["rows"] for column in summary["columns"])
        assert summary["duration_s"] is None or 0 <= summary["duration_s"] < np.inf
